"""The holding order as rows, for any model that can say that one edge comes before another."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from cpdp.core.graph import CutGraph


def add_holding_rows(model: Any, graph: CutGraph, before: Callable[[int, int, Any], Any]) -> None:
    """`before(d, e, on)` is the row that puts edge d before edge e when the binary `on` is 1."""
    sides = graph.faces.tolist()
    edges_of: dict[int, set[int]] = defaultdict(set)
    for edge, pair in enumerate(sides):
        for face in set(pair) - {0}:
            edges_of[face].add(edge)
    # A slit has the same face on both sides, and may not be its last edge.
    may_end = {f: [e for e in sorted(edges) if sides[e][0] != sides[e][1]] for f, edges in edges_of.items()}
    choices = [(face, edge) for face, edges in may_end.items() for edge in edges]
    inner = [edge for edge, (left, right) in enumerate(sides) if 0 != left != right != 0]

    model.last = pyo.Var(choices, domain=pyo.Binary)
    model.one_last_edge = pyo.Constraint(
        list(may_end), rule=lambda m, face: sum(m.last[face, edge] for edge in may_end[face]) == 1
    )
    model.others_come_first = pyo.Constraint(
        [(face, edge, other) for face, edge in choices for other in sorted(edges_of[face] - {edge})],
        rule=lambda m, face, edge, other: before(other, edge, m.last[face, edge]),
    )
    model.not_last_for_both = pyo.Constraint(
        inner, rule=lambda m, edge: m.last[sides[edge][0], edge] + m.last[sides[edge][1], edge] <= 1
    )


def assign_last_edges(model: Any, graph: CutGraph, steps: np.ndarray) -> None:
    last = {face: edge for edge in (steps // 2).tolist() for face in graph.faces[edge].tolist()}
    for (face, edge), variable in model.last.items():
        variable.value = int(last[face] == edge)
