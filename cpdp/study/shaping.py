"""The settings that shape a sheet's graph, and whether the stored graph was made with them."""

import hashlib
from dataclasses import replace

from cpdp.job.preparation import Preparation
from cpdp.job.settings import Settings
from cpdp.study.index import Entry
from cpdp.study.params import Params


def shaping_of(entry: Entry, params: Params) -> Preparation:
    """From the parameters of this sheet. All its models share one graph, which has what the engine needs."""
    shaping = replace(params.job("auto").shaping, mark_layers=entry.mark_layers)
    return shaping.settled() if entry.nested else shaping


def stamp(options: Preparation, stage: str) -> str:
    """A fingerprint of what `clean` or `graph` takes from the machine."""
    process = options.process
    taken: list[object] = [
        process.kerf,
        process.operations,
        options.guess,
        options.abilities,
        options.scoring,
    ]
    taken.append(options.needs_sides and options.guess)
    if stage == "graph":
        taken += [process.lead_in, process.lead_out, process.tabs, process.tab_width, process.web]
        taken += [options.directed, options.anywhere, options.bed]
    return hashlib.sha256(repr(taken).encode()).hexdigest()[:8]


def is_solved_from_drawing(preparation: Preparation, settings: Settings) -> bool:
    """Whether the machine changes the lines or their entries, which the graphs of release 0.2 left out."""
    return preparation.needs_drawing or settings.direction != "any" or settings.entry == "anywhere"


def has_current_graph(entry: Entry, params: Params) -> bool:
    """Not so where the `dvc.yaml` of an earlier release has kept a change of the machine from the graph."""
    options = shaping_of(entry, params)
    if not entry.shaped_for:
        return not is_solved_from_drawing(options, params.job("auto").settings)
    return entry.shaped_for == stamp(options, "clean") + stamp(options, "graph")
