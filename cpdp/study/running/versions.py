"""The stage `version`: files that name the installed releases, for the other stages to depend on.

DVC runs no code to find out whether a stage is current. So this stage's outputs include paths that lead
into the environment, through links. Installing another release changes what is there, and DVC sees that.
"""

import importlib.metadata
import shutil
from pathlib import Path

from cpdp import version
from cpdp.support.files import write_file

VERSION_FILE, SOLVERS_FILE = "cpdp-version.txt", "solver-versions.txt"
LINKS = Path(".cpdp/installed")
SOLVER_PACKAGES = ("highspy", "pyomo", "pyscipopt", "cplex", "gurobipy")
# It lies in a folder that is named after the package's version, and nothing needs it.
_WITNESS = "INSTALLER"
_STAND_IN = "# nothing to link to\n"  # DVC warns of an empty file


def _installed() -> dict[str, importlib.metadata.Distribution]:
    found = {name: next(iter(importlib.metadata.distributions(name=name)), None) for name in SOLVER_PACKAGES}
    return {name: package for name, package in found.items() if package}


def _texts() -> dict[Path, str]:
    solvers = "".join(f"{name} {package.version}\n" for name, package in _installed().items())
    return {Path(VERSION_FILE): f"cpdp {version.VERSION}\n", Path(SOLVERS_FILE): solvers}


def notice_other_versions() -> None:
    """Make the stage run again where links cannot: in another environment, or on a system without them."""
    if any(file.is_file() and file.read_text() != text for file, text in _texts().items()):
        shutil.rmtree(LINKS, ignore_errors=True)


def write_versions() -> None:
    """Run the stage."""
    for file, text in _texts().items():
        write_file(file, text)
    shutil.rmtree(LINKS, ignore_errors=True)  # it does not follow links
    LINKS.mkdir(parents=True, exist_ok=True)
    if not _link(LINKS / "version.py", Path(version.__file__)):
        write_file(LINKS / "version.py", _STAND_IN)
    installed = _installed()
    for name in SOLVER_PACKAGES:
        files = (installed[name].files or ()) if name in installed else ()
        witness = next((Path(file.locate()) for file in files if file.name == _WITNESS), None)
        if witness is None or not witness.is_file() or not _link(LINKS / name, witness.parent):
            write_file(LINKS / name / _WITNESS, _STAND_IN)


def _link(link: Path, target: Path) -> bool:
    try:
        link.symlink_to(target.absolute(), target.is_dir())
    except OSError:  # Windows allows links only in its developer mode
        return False
    return True


if __name__ == "__main__":
    write_versions()
