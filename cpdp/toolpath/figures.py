"""A program's own figures. Every one that a shop reads comes from here."""

from typing import Any

import numpy as np

from cpdp.toolpath.heights import seconds_in_z
from cpdp.toolpath.moves import Kind, Toolpath
from cpdp.toolpath.timing import move_seconds


def seconds_by_move(toolpath: Toolpath) -> np.ndarray:
    """The time of each move, with the dwell, the pause and the Z moves that go with it."""
    job = toolpath.job
    air_speed = (job.profile or job.machine).air_speed
    seconds = move_seconds(toolpath, job.process.acceleration, air_speed, job.machine.metric)
    if job.profile:
        seconds += seconds_in_z(toolpath, job.profile)
    if toolpath.pass_number is not None:
        lit = np.flatnonzero(toolpath.feeding)
        pause = job.profile.waited(job.process.pass_pause) if job.profile else job.process.pass_pause
        seconds[lit[1:][np.diff(toolpath.pass_number[lit]) > 0]] += pause
    return seconds


def figures_of(toolpath: Toolpath) -> dict[str, Any]:
    """As keys of a plan's summary, in mm and seconds."""
    seconds, lengths = seconds_by_move(toolpath), toolpath.moves.lengths()
    cutting = toolpath.lit & ~toolpath.marking
    filling = np.array([operation.fills for operation in toolpath.operations])[toolpath.operation]
    return {
        "job_seconds": float(seconds.sum()),
        "job_pierces": sum(run.lit for run in toolpath.runs()),
        "job_cut": float(lengths[cutting].sum()),
        "job_air": float(lengths[~toolpath.lit].sum()),
        "lead_length": float(lengths[cutting & (toolpath.kind != Kind.LINE)].sum()),
        "mark_length": float(lengths[toolpath.lit & toolpath.marking & ~filling].sum()),
        "fill_length": float(lengths[toolpath.kind == Kind.SCAN].sum()),
        "fill_seconds": float(seconds[filling].sum()),
        "tabs": len(toolpath.tabs),
    }
