"""Keeping a study's layouts and its Parquet in DVC's cache, so that git holds only their checksums."""

from pathlib import Path

from cpdp.study import folders
from cpdp.study.running.pipeline import STORED_RESULTS, entry_name, round_trip_yaml, template
from cpdp.study.running.tools import DVC, output_of
from cpdp.support.files import read_text, write_file

LAYOUTS_POINTER = folders.LAYOUTS.with_suffix(".dvc")


def can_move_to_dvc() -> bool:
    """Not cpdp's own checkout, whose few small files stay in git so that a clone needs no remote."""
    return not LAYOUTS_POINTER.is_file() and Path.cwd().resolve() != template().resolve()


def move_to_dvc() -> None:
    """For the study in this folder. No file is deleted, and git's history stays as it is."""
    pipeline = round_trip_yaml().load(read_text(folders.STAGES))
    for stage in pipeline["stages"].values():
        for place, output in enumerate(stage.get("outs", ())):
            if entry_name(output) in STORED_RESULTS:
                stage["outs"][place] = entry_name(output)
    stored = [folders.LAYOUTS.as_posix(), *STORED_RESULTS]
    output_of("git", "rm", "-r", "--cached", "--force", "--quiet", "--ignore-unmatch", "--", *stored)
    round_trip_yaml().dump(pipeline, folders.STAGES)
    ignored = read_text(Path(".gitignore")).splitlines() if Path(".gitignore").is_file() else []
    write_file(
        Path(".gitignore"),
        "".join(f"{line}\n" for line in dict.fromkeys([*ignored, *(f"/{path}" for path in stored)])),
    )
    # DVC tracks a folder or files in it, not both. A layout that was never pulled has only its pointer.
    pointers = [path for path in folders.LAYOUTS.rglob("*.dvc") if path.is_file()]
    if missing := [path for path in pointers if not path.with_suffix("").exists()]:
        output_of(*DVC, "pull", *missing)
    if pointers:
        output_of(*DVC, "remove", *pointers)
    folders.LAYOUTS.mkdir(parents=True, exist_ok=True)
    output_of(*DVC, "add", folders.LAYOUTS)
