"""Writing a plan with another profile than its own. What that one asks is done or refused."""

from dataclasses import replace
from typing import Any

from cpdp.errors import InputError
from cpdp.job.job import Job
from cpdp.job.options import BY_NAME, PROCESS, PROFILE_ONLY, RULES, SPEEDS, Step, options_shaping
from cpdp.job.process import Process
from cpdp.job.profile import Profile, ProfileSource, as_profile
from cpdp.job.settings import Settings

# These shape the lines or their order, so a finished plan cannot follow a change in them.
_SHAPING = options_shaping(Step.SHEET, Step.BEAM, section="machine")
_PLANNED = [name for name in (*PROCESS, *RULES) if BY_NAME[name] in _SHAPING]
# With these values a profile asks for nothing.
_SILENT = vars(Process()) | {name: getattr(Settings(), name) for name in RULES}


def on_profile(job: Job, source: ProfileSource | None) -> Job:
    """The job with what this profile sets differently from the one that the job was made with.

    So a value that the caller gave in place of the first profile's stays, unless the new one has its own.
    """
    if source is None:
        return job
    profile = as_profile(source)
    if profile.materials and not profile.chosen_material:
        profile = profile.for_material(job.material_name)
    if profile in (job.profile, job.given_profile):
        return job
    changes = _changes(job.given_profile, profile)
    process = job.process.changed(**{name: changes[name] for name in PROCESS if name in changes})
    _refuse_what_needs_a_plan(job, changes, process)
    values = job.values() | changes
    speeds = {name: values[name] for name in SPEEDS}
    return replace(
        job,
        preparation=replace(job.preparation, process=process),
        machine=replace(job.machine, **speeds),
        profile=profile.changed(**speeds, **{name: values[name] for name in PROFILE_ONLY}, process=process),
        given_profile=profile,
    )


def _values(profile: Profile) -> dict[str, Any]:
    return {name: getattr(profile, name) for name in (*SPEEDS, *PROFILE_ONLY, *RULES)} | vars(profile.process)


def _changes(first: Profile | None, profile: Profile) -> dict[str, Any]:
    before = _values(first) if first else {"pierce_time": 0}
    return {
        name: value
        for name, value in _values(profile).items()
        if not any(name in known and value == known[name] for known in (before, _SILENT))
    }


def _refuse_what_needs_a_plan(job: Job, changes: dict[str, Any], process: Process) -> None:
    planned = job.values()
    changed = {name: changes[name] for name in _PLANNED if changes.get(name, planned[name]) != planned[name]}
    changed.pop("operations", None)  # only their kerf and their tabs shape the lines
    if not any(process.by_layer("tabs")) and not job.preparation.tab_at:
        changed.pop("tab_width", None)
    asked = [f"{name} = {value}" for name, value in changed.items()]
    if _shaping_by_layer(process) != _shaping_by_layer(job.process):
        asked.append("a kerf or tabs for a layer")
    if process.avoid_loose and not job.settings.held:
        asked.append("avoid_loose, which needs the held order")
    if asked:
        raise InputError(
            f"the profile has {' and '.join(asked)}, but the plan was solved without that: "
            "give cpdp.solve the profile"
        )


def _shaping_by_layer(process: Process) -> set[tuple[str, str, Any]]:
    return {
        (operation.layer.casefold(), name, value)
        for operation in process.operations
        for name in ("kerf", "tabs")
        if (value := getattr(operation, name)) not in (None, getattr(process, name))
    }
