"""The stages that this release gives a study outside the checkout."""

from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from cpdp.study import folders
from cpdp.study.running.versions import VERSION_FILE
from cpdp.study.shaping import STEPS_OF_STAGE, parameters_of

PROGRAM_STAGE = {
    "cmd": "python -m flows.program",
    "deps": [
        VERSION_FILE,
        *(path.as_posix() for path in (folders.GRAPHS, folders.PLANS, folders.ROWS, folders.MACHINES)),
    ],
    "params": ["machine"],
    "outs": [folders.PROGRAMS.as_posix()],
}
# In DVC's cache; but cpdp's checkout, and studies from before release 0.3, keep them in git.
STORED_RESULTS = tuple(
    path.as_posix() for path in (folders.ROWS, folders.TRACES, folders.RESULTS / "tables.parquet")
)
_DERIVED = (
    folders.NESTED,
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


def entry_name(entry: Any) -> str:
    """The path in one of a stage's lists, which may come with options."""
    return str(next(iter(entry)) if isinstance(entry, dict) else entry)


def current_pipeline(with_programs: bool) -> Any:
    """The checkout's, but its stages do not depend on the source, and DVC's cache has its Parquet."""
    pipeline = round_trip_yaml().load(template() / folders.STAGES)
    pipeline.ca.comment = None  # it speaks of the checkout
    stages = pipeline["stages"]
    for stage in stages.values():
        for dep in [
            dep for dep in stage.get("deps", ()) if dep.split("/")[0] in ("cpdp", "flows", "constraints.txt")
        ]:
            stage["deps"].remove(dep)
        if not stage["deps"]:
            del stage["deps"]
        for place, output in enumerate(stage["outs"]):
            if entry_name(output) in STORED_RESULTS:
                stage["outs"][place] = entry_name(output)
    for name in STEPS_OF_STAGE:
        stages[name]["params"][:] = parameters_of(name)
    if with_programs:
        stages.insert(list(stages).index("evaluate"), "program", PROGRAM_STAGE)
        stages["evaluate"]["deps"].append(folders.PROGRAMS.as_posix())
    return pipeline


def stage_names() -> list[str]:
    """Those of the study in this folder that are flows."""
    stages = round_trip_yaml().load(folders.STAGES).get("stages", {})
    return [name for name, stage in stages.items() if f"flows.{name}" in str(stage.get("cmd"))]
