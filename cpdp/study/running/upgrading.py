"""Bringing a study from an earlier release up to date. The user's edits stay."""

import io
from itertools import product
from pathlib import Path
from typing import Any

from ruamel.yaml import YAMLError

from cpdp.errors import InputError
from cpdp.study import folders
from cpdp.study.params import Params, Section, load_params
from cpdp.study.running.pipeline import (
    IGNORED,
    current_pipeline,
    entry_name,
    round_trip_yaml,
    stage_names,
    template,
)
from cpdp.study.running.pool import POOL_FILE, pool_text
from cpdp.study.running.starting import JOBS_NOTE, MACHINES_NOTE, MODELS_NOTE
from cpdp.study.running.tools import output_of
from cpdp.study.running.versions import LINKS
from cpdp.support.files import read_text, write_file

_IGNORE_FILE = Path(".gitignore")
_OLD_VERSION_COMMAND = "python -m cpdp --version > cpdp-version.txt"
_OLD_METRICS = {"results/metrics.json": {"cache": False}}
_MODELS_SINCE_0_1 = ("tsp-cuts", "gtsp-rounds", "tsp-integer", "engine")


def upgrade_study() -> list[str]:
    """Upgrade the study in this folder, and say what was added."""
    params = load_params()
    added: list[str] = []
    texts = {
        folders.STAGES: _upgraded_stages(params, added),
        folders.PARAMS: _upgraded_params(added),
        _IGNORE_FILE: _upgraded_ignores(added),
    }
    for note, what in ((MACHINES_NOTE, "profiles"), (MODELS_NOTE, "models"), (JOBS_NOTE, "parts to nest")):
        if not note.parent.is_dir():
            texts[note] = read_text(template() / note)
            added.append(f"{note}: a folder for {what}")
    if not POOL_FILE.exists():
        texts[POOL_FILE] = pool_text(Path())
        added.append(f"{POOL_FILE}: a deployment for a work pool")
    for path, text in texts.items():
        if any(line.startswith(f"{path}:") for line in added):
            write_file(path, text)
    return added


def missing_program_stage(params: Params) -> str:
    """A warning, if the study names a profile but would write no program."""
    if not params.names_a_profile or not folders.STAGES.is_file() or "program" in stage_names():
        return ""
    return (
        f"warning: machine.profile is set, but no stage of {folders.STAGES} writes programs: run cpdp upgrade"
    )


def _load(path: Path) -> Any:
    try:
        return round_trip_yaml().load(read_text(path))
    except YAMLError as error:
        raise InputError(f"{path}: {error}") from None


def _dump(values: Any) -> str:
    text = io.StringIO()
    round_trip_yaml().dump(values, text)
    return text.getvalue()


def _upgraded_stages(params: Params, added: list[str]) -> str:
    own = _load(folders.STAGES)
    if not isinstance(own, dict) or not isinstance(own.get("stages"), dict):
        raise InputError(f"{folders.STAGES} has no stages")
    stages = own["stages"]
    current = current_pipeline(params.names_a_profile or "program" in stages)
    _replace_outdated(own, current, added)
    for name, before in (("nest", "ingest"), ("program", "evaluate")):
        if name in current["stages"] and name not in stages:
            place = list(stages).index(before) if before in stages else len(stages)
            stages.insert(place, name, current["stages"][name])
            added.append(f"{folders.STAGES}: the stage {name}")
    # A stage that the user took out stays out, and so must the files that it would have made.
    absent = {
        entry_name(out)
        for name, stage in current["stages"].items()
        if name not in stages
        for out in stage["outs"]
    }
    for name in filter(stages.__contains__, current["stages"]):
        lists = [entries for entries in stages[name].values() if isinstance(entries, list)]
        present = {entry_name(entry) for entries in lists for entry in entries}
        for kind in ("deps", "params", "outs", "metrics"):
            for entry in current["stages"][name].get(kind, ()):
                if entry_name(entry) not in present | absent:
                    stages[name].setdefault(kind, []).append(_kept_in_git(entry) if kind == "outs" else entry)
                    added.append(f"{folders.STAGES}: {name}.{kind}: {entry_name(entry)}")
    _add_plotted_models(own.get("plots", ()), current["plots"], added)
    return _dump(own)


def _replace_outdated(own: Any, current: Any, added: list[str]) -> None:
    """What earlier releases wrote and this one has otherwise. It stays if the user has edited it."""
    stages = own["stages"]
    if stages.get("version", {}).get("cmd") == _OLD_VERSION_COMMAND:
        stages["version"] = current["stages"]["version"]
        added.append(f"{folders.STAGES}: version: a command that need not run every time")
    written = stages.get("version", {}).get("outs", [])
    if links := [out for out in written if LINKS in Path(entry_name(out)).parents]:
        stages["version"]["outs"] = [out for out in written if out not in links]
        added.append(f"{folders.STAGES}: version.outs: only files that a clone has too")
    outputs, plans = stages.get("solve", {}).get("outs", []), folders.PLANS.as_posix()
    if plans in outputs:
        outputs[outputs.index(plans)] = {plans: {"persist": True}}
        added.append(f"{folders.STAGES}: solve.outs: persist, so that pulled solves count")
    metrics = stages.get("evaluate", {}).get("metrics", [])
    if _OLD_METRICS in metrics:
        metrics.remove(_OLD_METRICS)
    for plot, new in product(own.get("plots", ()), current["plots"]):
        name = entry_name(new)
        if isinstance(plot, dict) and (plot.get(name) or {}).get("template") == "scatter":
            plot[name]["template"] = new[name]["template"]
            added.append(f"{folders.STAGES}: {name}: a template that marks timed-out runs")


def _kept_in_git(output: Any) -> Any:
    """DVC refuses to cache an output that git tracks, as it may since a run with the older stages."""
    if isinstance(output, str) and output_of("git", "ls-files", "--", output):
        return {output: {"cache": False}}
    return output


def _add_plotted_models(own: Any, current: Any, added: list[str]) -> None:
    series = {entry_name(plot): plot[entry_name(plot)]["y"] for plot in current}
    for plot in own:
        name = entry_name(plot)
        plotted = (plot[name] or {}).get("y") if isinstance(plot, dict) and name in series else None
        if isinstance(plotted, list) and "tsp" in plotted:
            for model in _MODELS_SINCE_0_1:
                if model not in plotted:
                    plotted.append(model)
                    added.append(f"{folders.STAGES}: {name}: {model}")


def _upgraded_params(added: list[str]) -> str:
    """New keys get their defaults, which keep the results as they were."""
    own = _load(folders.PARAMS)
    for name, section in Params():
        if not isinstance(section, Section):
            continue
        if not own.get(name):
            own[name] = round_trip_yaml().map()
        for key, field in type(section).model_fields.items():
            if key not in own[name]:
                # In front, since a comment on the next section hangs on this one's last key.
                own[name].insert(max(0, len(own[name]) - 1), key, getattr(section, key), field.description)
                added.append(f"{folders.PARAMS}: {name}.{key}")
    return _dump(own)


def _upgraded_ignores(added: list[str]) -> str:
    lines = read_text(_IGNORE_FILE).splitlines() if _IGNORE_FILE.is_file() else []
    known = {line.strip().strip("/") for line in lines}
    missing = [line for line in IGNORED if line.strip("/") not in known]
    added += [f"{_IGNORE_FILE}: {line}" for line in missing]
    return "".join(f"{line}\n" for line in lines + missing)
