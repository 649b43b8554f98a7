"""A new study, made from the same stage definitions and parameters as the project's own."""

import shutil
from pathlib import Path

from ruamel.yaml import YAML

from cpdp.errors import InputError
from cpdp.files import write_file
from cpdp.study import folders
from cpdp.study.running.tools import DVC, git_identity, output_of

EXAMPLE = folders.LAYOUTS / "rco1.geojson"
VERSION_FILE = "cpdp-version.txt"
IGNORED = (
    ".cpdp",
    "dvc_plots",
    *(p.as_posix() for p in (folders.INGESTED, folders.CLEAN, folders.GRAPHS, folders.PLANS)),
    "results/report.html",
)


def create_study(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is there already, and not an empty folder")
    # A wheel carries copies of the checkout's files.
    packaged = Path(__file__).parents[1] / "template"
    source = packaged if packaged.is_dir() else Path(__file__).parents[3]
    for path in (folders.PARAMS, EXAMPLE):
        write_file(folder / path, (source / path).read_bytes())
    shutil.copytree(source / folders.SETS, folder / folders.SETS)
    write_file(folder / ".gitignore", "".join(f"/{name}\n" for name in IGNORED))
    _write_stages(source / "dvc.yaml", folder / "dvc.yaml")
    output_of("git", "init", folder=folder)
    output_of(*DVC, "init", folder=folder)
    for key in ("core.analytics", "core.check_update"):
        output_of(*DVC, "config", key, "false", folder=folder)
    output_of("git", "add", "--all", folder=folder)
    output_of("git", "commit", "--message", "Start the study", folder=folder, **git_identity(folder))


def _write_stages(source: Path, target: Path) -> None:
    """The stages depend on the installed version in place of the source."""
    yaml = YAML()
    yaml.indent(sequence=4, offset=2)
    pipeline = yaml.load(source)
    for stage in pipeline["stages"].values():
        stage["deps"] = [
            VERSION_FILE,
            *(dep for dep in stage["deps"] if not dep.startswith(("cpdp/", "flows/"))),
        ]
    version = {
        "cmd": f"python -m cpdp --version > {VERSION_FILE}",
        "always_changed": True,
        "outs": [{VERSION_FILE: {"cache": False}}],
    }
    pipeline["stages"].insert(0, "version", version)
    yaml.dump(pipeline, target)
