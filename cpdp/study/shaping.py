"""The settings that shape a sheet's graph, and whether the stored graph was made with them."""

import hashlib
import json
from dataclasses import asdict, replace
from typing import Any

from cpdp.job.job import Job
from cpdp.job.options import BY_NAME, PROBLEM, Step, options_shaping
from cpdp.job.preparation import Preparation
from cpdp.job.settings import Settings
from cpdp.study.index import Entry
from cpdp.study.params import Params

# What the two stages that shape a sheet depend on. The settings for reading reach them through ingest.
STEPS_OF_STAGE = {
    "clean": (Step.ABILITY, Step.PLACE, Step.SHEET),
    "graph": (Step.ABILITY, Step.PLACE, Step.SHEET, Step.BEAM, Step.ENTRIES),
}


def params_of(entry: Entry, params: Params) -> Params:
    """The parameters of one sheet: those for its file, and the settings of the order that it is from."""
    return params.for_file(entry.file).with_settings(entry.settings)


def shaping_of(entry: Entry, params: Params) -> Preparation:
    """From the parameters of this sheet. All its models share one graph, which has what the engine needs."""
    shaping = replace(params.job("auto").shaping, mark_layers=entry.mark_layers)
    return shaping.settled() if entry.nested else shaping


def stamp(options: Preparation, stage: str) -> str:
    """A fingerprint of what `clean` or `graph` takes from the machine."""
    process = options.process
    # The graph needs to know only whether there is a direction, and whether cuts may begin anywhere.
    values = vars(process) | {"bed": options.bed, "direction": options.directed, "entry": options.anywhere}
    shaping = [own.name for own in options_shaping(*STEPS_OF_STAGE[stage], section="machine")]
    taken = [values[name] for name in shaping if BY_NAME[name].step is not Step.ABILITY]
    taken += [options.guess, options.abilities, options.scoring]  # all that the abilities come to
    taken += [options.may_move] if options.bed else []
    taken += [options.motor_step] if stage == "graph" else []
    return hashlib.sha256(repr(taken).encode()).hexdigest()[:8]


def parameters_of(stage: str) -> list[str]:
    """The `params` of `clean` or `graph` in `dvc.yaml`: its section, and what it takes from the machine."""
    taken = [option.key for option in options_shaping(*STEPS_OF_STAGE[stage], section="machine")]
    return [stage, "machine.files", *taken]


def problem_values(job: Job) -> str:
    """A row's `process`: the machine's values that change which paths there are, if not the defaults."""

    def values(own: Job) -> dict[str, Any]:
        settings = own.values() | asdict(own.process)
        return {option.key: settings[option.name] for option in options_shaping(*PROBLEM, section="machine")}

    defaults = values(Job())
    return json.dumps({key: value for key, value in values(job).items() if value != defaults[key]})


def is_solved_from_drawing(preparation: Preparation, settings: Settings) -> bool:
    """Whether the machine changes the lines or their entries, which the graphs of release 0.2 left out."""
    return preparation.needs_drawing or settings.direction != "any" or settings.entry == "anywhere"


def has_current_graph(entry: Entry, params: Params) -> bool:
    """Not so where the `dvc.yaml` of an earlier release has kept a change of the machine from the graph."""
    options = shaping_of(entry, params)
    if not entry.shaped_for:
        return not is_solved_from_drawing(options, params.job("auto").settings)
    return entry.shaped_for == stamp(options, "clean") + stamp(options, "graph")
