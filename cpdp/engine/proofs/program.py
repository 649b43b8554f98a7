"""What the linear relaxations share: columns priced over all pairs of nodes, and rows added as cuts."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import highspy
import numpy as np

from cpdp.engine.problem import AirProblem
from cpdp.engine.proofs.separation import VIOLATION, odd_cuts
from cpdp.engine.tuning import PROOF

SPARED = -1


@dataclass(frozen=True)
class Cut:
    """A row over the moves between different classes of `label`, in which moves added later take part.

    Moves at a `SPARED` node do not count. There are two classes, but for a partition of the shapes,
    which `spares_origin`.
    """

    row: int
    label: np.ndarray
    spares_origin: bool
    sign: float = 1.0


def _across(label: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    a, b = label[..., pairs[:, 0]], label[..., pairs[:, 1]]
    return (a != b) & (a != SPARED) & (b != SPARED)


class Program(ABC):
    """Columns: z for each even node in use, w for a link flown there and back, x for a single move.

    Each node stands for one of `vertices`. The last node is the origin, and the last link is its own.
    """

    def __init__(
        self, problem: AirProblem, vertices: np.ndarray, allowed: np.ndarray, links: np.ndarray
    ) -> None:
        self.problem, self.vertices, self.links = problem, vertices, links
        self.odd, self.component = problem.odd[vertices], problem.component[vertices]
        self.origin, points = len(vertices) - 1, problem.points[vertices]
        length = problem.machine.distance(points[:, None] - points)
        self.scale = float(length.mean() / np.sqrt(len(points)) + problem.pierce) or 1.0
        self.costs = np.where(allowed, (length + problem.pierce) / self.scale, np.inf)
        self.unlisted = np.triu(allowed)
        self.even = np.flatnonzero(~self.odd[:-1])
        self.first_single = len(self.even) + len(links)
        self.pairs = np.empty((0, 2), int)
        self.cuts: list[Cut] = []
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")
        self._add_degree_rows()
        self.add_moves(self._first_moves())

    @abstractmethod
    def separate(self, values: np.ndarray) -> bool:
        """Add rows that these column values break, and say whether there were any."""

    def _add_degree_rows(self) -> None:
        degree, none = np.r_[self.odd[:-1], 2].astype(float), np.empty(0, np.int32)
        self.highs.addRows(len(degree), degree, degree, 0, none, none, np.empty(0))
        link_costs = 2 * self.costs[self.links[:, 0], self.links[:, 1]]
        self._add_columns(
            np.r_[np.zeros(len(self.even)), link_costs],
            np.r_[np.arange(len(self.even)), self.first_single - 1],
            np.r_[self.even, self.origin],
            np.r_[np.full(len(self.even), -2.0), 2.0],
        )

    def _first_moves(self) -> np.ndarray:
        """Near neighbours, and some pairing of all odd vertices so that the program is feasible."""
        count = min(PROOF.neighbours, self.origin)
        nearest = np.argpartition(self.costs, count - 1, axis=1)[:, :count]
        pairing = np.flatnonzero(self.odd).reshape(-1, 2)
        near = np.column_stack([np.repeat(np.arange(len(nearest)), count), nearest.ravel()])
        return np.r_[near, pairing]

    def _add_columns(self, costs: np.ndarray, column: np.ndarray, row: np.ndarray, value: np.ndarray) -> None:
        order, count = np.argsort(column, kind="stable"), len(costs)
        starts = np.searchsorted(column[order], np.arange(count)).astype(np.int32)
        rows = row[order].astype(np.int32)
        self.highs.addCols(
            count, costs, np.zeros(count), np.ones(count), len(rows), starts, rows, value[order]
        )

    def add_moves(self, pairs: np.ndarray) -> None:
        size = len(self.vertices)
        pairs = np.column_stack(np.divmod(np.unique(pairs.min(axis=1) * size + pairs.max(axis=1)), size))
        pairs = pairs[self.unlisted[pairs[:, 0], pairs[:, 1]]]
        self.unlisted[pairs[:, 0], pairs[:, 1]] = False
        column, row, value = np.repeat(np.arange(len(pairs)), 2), pairs.ravel(), np.ones(pairs.size)
        if self.cuts:
            cut, pair = np.nonzero(_across(np.array([cut.label for cut in self.cuts]), pairs))
            rows, signs = np.array([(cut.row, cut.sign) for cut in self.cuts]).T
            column, row, value = np.r_[column, pair], np.r_[row, rows[cut]], np.r_[value, signs[cut]]
        self._add_columns(self.costs[pairs[:, 0], pairs[:, 1]], column, row, value)
        self.pairs = np.r_[self.pairs, pairs]

    def _add_row(self, least: float, most: float, columns: np.ndarray, values: np.ndarray) -> None:
        self.highs.addRow(least, most, len(columns), columns.astype(np.int32), values)

    def _add_cut(
        self,
        label: np.ndarray,
        least: float,
        others: np.ndarray,
        *,
        heavy: list[int] | None = None,
        sign: float = 1.0,
        spares_origin: bool = False,
    ) -> None:
        """`others` are the row's values for z and w. A `heavy` move counts as 1 - x."""
        self.cuts.append(Cut(self.highs.getNumRow(), label.astype(np.int16), spares_origin, sign))
        values = np.concatenate([others, sign * _across(label, self.pairs)])
        for move in heavy or ():
            values[self.first_single + move], least = -1.0, least - 1
        columns = np.flatnonzero(values)
        self._add_row(least, highspy.kHighsInf, columns, values[columns])

    def drop_idle_cuts(self) -> None:
        """Right after a solve, forget the cuts with room to spare. They slow every later one."""
        if self.cuts:
            first, status = self.cuts[0].row, self.highs.getBasis().row_status
            idle = [cut.row for cut in self.cuts if status[cut.row] == highspy.HighsBasisStatus.kBasic]
            kept = [cut for cut in self.cuts if status[cut.row] != highspy.HighsBasisStatus.kBasic]
            self.highs.deleteRows(len(idle), np.array(idle, np.int32))
            self.cuts = [replace(cut, row=row) for row, cut in enumerate(kept, first)]

    def _separate_parity(self, x: np.ndarray) -> None:
        for side, heavy in list(odd_cuts(self.pairs, x, self.odd)):
            inside = np.zeros(len(self.vertices), bool)
            inside[side] = True
            self._add_cut(inside, 1, np.zeros(self.first_single), heavy=heavy)

    def _separate_turns(self, z: np.ndarray, x: np.ndarray) -> None:
        """An even node never takes both its single moves to even nodes of one component."""
        size = len(self.vertices)
        group = np.where(self.odd, self.problem.shapes + 1 + np.arange(size), self.component)
        ends = np.flatnonzero(np.repeat(x > 0, 2) & ~self.odd[self.pairs.ravel()])
        ends = ends[self.pairs.ravel()[ends] != self.origin]
        here, there = self.pairs.ravel()[ends], group[self.pairs.ravel()[ends ^ 1]]
        _, first, number = np.unique(here * 2 * size + there, return_index=True, return_inverse=True)
        z_column = np.searchsorted(self.even, here[first])
        for broken in np.flatnonzero(np.bincount(number, x[ends // 2]) > z[z_column] + VIOLATION):
            label, others = np.where(group == there[first[broken]], 0, SPARED), np.zeros(self.first_single)
            label[here[first[broken]]] = others[z_column[broken]] = 1
            self._add_cut(label, 0, others, sign=-1.0)

    def reduced_costs(self, duals: np.ndarray) -> np.ndarray:
        """For every move that is no column yet; infinite for all others."""
        node = duals[: len(self.vertices)]
        reduced = self.costs - node[:, None] - node
        sets = [cut for cut in self.cuts if duals[cut.row] != 0 and not cut.spares_origin]
        if sets:
            labels = np.array([cut.label for cut in sets])
            cut_duals = ((labels == 1).T * [cut.sign * duals[cut.row] for cut in sets]) @ (labels == 0)
            reduced -= cut_duals + cut_duals.T
        return np.where(self.unlisted, reduced, np.inf)

    def moves(self, values: np.ndarray) -> np.ndarray:
        """The air moves of whole column values."""
        _, w, x = np.split(values > 0.5, [len(self.even), self.first_single])
        return self.vertices[np.r_[self.links[w], self.links[w], self.pairs[x]]]
