"""A new study, made from the same stage definitions and parameters as the project's own."""

import shutil
from pathlib import Path
from typing import Any

from cpdp.errors import InputError
from cpdp.job.options import SPEEDS
from cpdp.job.profile import load_profile, named_profiles
from cpdp.study import folders
from cpdp.study.running.pipeline import IGNORED, STORED_RESULTS, current_pipeline, round_trip_yaml, template
from cpdp.study.running.pool import POOL_FILE, pool_text
from cpdp.study.running.tools import DVC, git_identity, output_of
from cpdp.support.files import write_file

EXAMPLE = folders.LAYOUTS / "rco1.geojson"
MACHINES_NOTE = folders.MACHINES / "README.md"
MODELS_NOTE = folders.MODELS / "README.md"
JOBS_NOTE = folders.JOBS / "README.md"
# The checkout's own values fit its nests into ten minutes.
ANY_STUDY = {"solve": {"most_model_edges": 250, "files": {}}}
# A shop's study plans as `cpdp solve` does: one sheet at a time, since the engine uses both cores.
SHOP = {
    "ingest": {"unitless_as_mm": True},
    "machine": dict.fromkeys(SPEEDS),
    "solve": {"models": ["auto"], "order": "held", "time_limit": 10},
    "run": {"workers": 1},
}


def create_study(folder: Path, machine: str | None = None) -> None:
    """A researcher's study; or with a `machine`, a profile's name or file, a shop's."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is there already, and not an empty folder")
    if machine is not None:
        load_profile(machine)
    for path in (folders.PARAMS, MACHINES_NOTE, MODELS_NOTE, JOBS_NOTE):
        write_file(folder / path, (template() / path).read_bytes())
    write_file(folder / POOL_FILE, pool_text(folder))
    _set_params(folder, ANY_STUDY)
    if machine is None:
        write_file(folder / EXAMPLE, (template() / EXAMPLE).read_bytes())
        shutil.copytree(template() / folders.SETS, folder / folders.SETS)
        shutil.copytree(template() / folders.JOBS, folder / folders.JOBS, dirs_exist_ok=True)
    else:
        _set_up_shop(folder, machine)
    stored = folders.LAYOUTS.as_posix(), folders.JOBS.as_posix(), *STORED_RESULTS
    write_file(
        folder / ".gitignore", "".join(f"{line}\n" for line in (*IGNORED, *(f"/{path}" for path in stored)))
    )
    round_trip_yaml().dump(current_pipeline(with_programs=machine is not None), folder / folders.STAGES)
    output_of("git", "init", folder=folder)
    output_of(*DVC, "init", folder=folder)
    write_file(folder / ".dvc" / "config", "[core]\n    analytics = false\n    check_update = false\n")
    output_of(*DVC, "add", folders.LAYOUTS, folders.JOBS, folder=folder)
    output_of("git", "add", "--all", folder=folder)
    output_of("git", "commit", "--message", "Start the study", folder=folder, **git_identity(folder))


def _set_up_shop(folder: Path, machine: str) -> None:
    """The profile is copied in, so that it can be edited and its changes rerun the study."""
    source = named_profiles().get(machine.lower(), Path(machine))
    profile = folders.MACHINES / source.with_suffix(".toml").name
    write_file(folder / profile, source.read_bytes())
    write_file(folder / folders.LAYOUTS / ".gitkeep", "")
    _set_params(folder, SHOP)
    _set_params(folder, {"machine": {"profile": profile.as_posix()}})


def _set_params(folder: Path, sections: dict[str, Any]) -> None:
    yaml = round_trip_yaml()
    values = yaml.load(folder / folders.PARAMS)
    for section, keys in sections.items():
        values[section].update(keys)
    yaml.dump(values, folder / folders.PARAMS)
