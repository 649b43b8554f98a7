"""The plain start for the paper's models. It owes nothing to the engine, so that comparisons are fair."""

import numpy as np

from cpdp.core.graph import CutGraph
from cpdp.job.machine import Machine


def greedy_path(graph: CutGraph, machine: Machine, held: bool) -> np.ndarray:
    """Always the nearest uncut edge. It is built from its end, where a held path may only peel."""
    steps = np.arange(2 * len(graph))
    finish, faces = graph.points[graph.heads(steps)], graph.faces[steps // 2] if held else None
    is_open = np.zeros(len(graph) + 2, bool)
    is_open[0] = True
    left, here, backward = np.ones(len(steps), bool), machine.origin, []
    for _ in range(len(graph)):
        allowed = left if faces is None else left & is_open[faces].any(axis=1)
        step = int(np.argmin(np.where(allowed, machine.distance(finish - here), np.inf)))
        backward.append(step)
        left[[step, step ^ 1]] = False
        here = finish[step ^ 1]
        if faces is not None:
            is_open[faces[step]] = True
    return np.array(backward[::-1])
