"""What has failed in a study, as lines of text."""

from collections import defaultdict

from cpdp.storage.results import Row
from cpdp.study import folders
from cpdp.study.index import Entry, read_index


def failures(rows: list[Row]) -> list[str]:
    """One line for each instance and reason."""
    models: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for row in rows:
        if row["status"] == "error":
            models[row["instance"], row["reason"]][row["model"]] = None
    return [f"{instance} ({', '.join(names)}): {reason}" for (instance, reason), names in models.items()]


def programs_of_study() -> list[Entry] | None:
    """What the program stage of the study in this folder wrote; None if it has no such stage."""
    return read_index(folders.PROGRAMS) if (folders.PROGRAMS / folders.INDEX).is_file() else None


def failures_of_study(rows: list[Row]) -> list[str]:
    """The failed rows of the study in this folder, and its sheets that were solved but got no program."""
    unwritten = [entry for entry in programs_of_study() or () if entry.failure]
    return [*failures(rows), *(f"{entry.instance}: {entry.failure}" for entry in unwritten)]


def not_yet_said(failed: list[str], output: list[str]) -> list[str]:
    """The failures that a run's output lacks, since their stages did not run again."""
    said = [line for line in output if line.startswith("FAILED")]

    def is_said(failure: str) -> bool:
        sheet, _, reason = failure.partition(": ")
        return any(sheet.rsplit(" (", 1)[0] in line and line.endswith(reason.rstrip()) for line in said)

    return [failure for failure in failed if not is_said(failure)]
