"""The stages that this release gives a study outside the checkout."""

from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from cpdp.study import folders

VERSION_FILE = "cpdp-version.txt"
PROGRAM_STAGE = {
    "cmd": "python -m flows.program",
    "deps": [
        VERSION_FILE,
        *(
            path.as_posix()
            for path in (
                folders.INGESTED,
                folders.CLEAN,
                folders.GRAPHS,
                folders.PLANS,
                folders.ROWS,
                folders.MACHINES,
            )
        ),
    ],
    "params": ["machine"],
    "outs": [folders.PROGRAMS.as_posix()],
}
_DERIVED = (
    folders.INGESTED,
    folders.CLEAN,
    folders.GRAPHS,
    folders.PLANS,
    folders.REPORT,
    folders.FIGURES,
    folders.PROGRAMS,
)
IGNORED = tuple(f"/{Path(path).as_posix()}" for path in (".cpdp", "dvc_plots", *_DERIVED, folders.RUNS))


def template() -> Path:
    """The checkout, or in a wheel the copies of its files."""
    packaged = Path(__file__).parents[1] / "template"
    return packaged if packaged.is_dir() else Path(__file__).parents[3]


def round_trip_yaml() -> YAML:
    """It keeps comments, quotes and order."""
    yaml = YAML()
    yaml.preserve_quotes = True
    yaml.width = 200
    yaml.indent(sequence=4, offset=2)
    yaml.representer.add_representer(
        type(None), lambda representer, _: representer.represent_scalar("tag:yaml.org,2002:null", "null")
    )
    return yaml


def current_pipeline(with_programs: bool) -> Any:
    """The checkout's, with stages that depend on the installed version in place of the source."""
    pipeline = round_trip_yaml().load(template() / folders.STAGES)
    pipeline.ca.comment = None  # it speaks of the checkout
    stages = pipeline["stages"]
    for stage in stages.values():
        data = [dep for dep in stage["deps"] if dep.split("/")[0] not in ("cpdp", "flows")]
        stage["deps"] = [VERSION_FILE, *data]
    version = {
        "cmd": f"python -m cpdp --version > {VERSION_FILE}",
        "always_changed": True,
        "outs": [{VERSION_FILE: {"cache": False}}],
    }
    stages.insert(0, "version", version)
    if with_programs:
        stages.insert(list(stages).index("evaluate"), "program", PROGRAM_STAGE)
        stages["evaluate"]["deps"].append(folders.PROGRAMS.as_posix())
    return pipeline


def stage_names() -> list[str]:
    """Those of the study in this folder that are flows."""
    stages = round_trip_yaml().load(folders.STAGES).get("stages", {})
    return [name for name, stage in stages.items() if f"flows.{name}" in str(stage.get("cmd"))]
