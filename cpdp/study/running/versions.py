"""The stage `version`: files that name the installed releases, for the other stages to depend on.

DVC runs no code to find out whether a stage is current, so cpdp's own commands and stages renew these files.
The stages of release 0.3 also list paths that lead into the environment through links, and still get those.
"""

import importlib.metadata
import shutil
from pathlib import Path

from cpdp import version
from cpdp.study import folders
from cpdp.support.files import read_text, write_file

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


def notice_other_versions(study: Path = Path()) -> bool:
    """Whether the files named another release. They are then renewed, so that DVC runs the stages again."""
    found = {study / file: text for file, text in _texts().items() if (study / file).is_file()}
    outdated = [file for file, text in found.items() if read_text(file) != text]
    for file in outdated:
        write_file(file, found[file])
    return bool(outdated)


def write_versions() -> None:
    """Run the stage."""
    for file, text in _texts().items():
        write_file(file, text)
    if folders.STAGES.is_file() and LINKS.as_posix() in read_text(folders.STAGES):
        _write_links()


def _write_links() -> None:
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
