"""The linear relaxation of the air-move problem, with columns priced over all pairs of vertices."""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from cpdp.engine.problem import AirProblem
from cpdp.engine.separation import VIOLATION, light_cuts, odd_cuts, thin_partitions

NEIGHBOURS = 7


@dataclass(frozen=True)
class Cut:
    """A row over the moves between different classes of `label`, in which moves added later take part."""

    row: int
    label: np.ndarray
    spares_origin: bool


class Relaxation:
    """Columns: z for each even vertex in use, w for a link flown there and back, x for a single move.

    Some optimum has one single move at each odd vertex, none or two at each even one, single moves
    between even vertices of different components only, and doubled moves on spanning-tree links only.
    """

    def __init__(self, problem: AirProblem) -> None:
        self.problem = problem
        self.vertices = self.useful_vertices(problem)
        self.odd, self.component = problem.odd[self.vertices], problem.component[self.vertices]
        self.origin, points = len(self.vertices) - 1, problem.points[self.vertices]
        length = problem.machine.distance(points[:, None] - points)
        self.scale = float(length.mean() / np.sqrt(len(points)) + problem.pierce) or 1.0
        allowed = (self.component[:, None] != self.component) | (self.odd[:, None] & self.odd)
        np.fill_diagonal(allowed, False)
        self.costs = np.where(allowed, (length + problem.pierce) / self.scale, np.inf)
        self.unlisted = np.triu(allowed)
        self.links = self._doubled_links(length)
        self.even = np.flatnonzero(~self.odd[:-1])
        self.first_single = len(self.even) + len(self.links)
        self.pairs = np.empty((0, 2), int)
        self.cuts: list[Cut] = []
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")
        self._add_degree_rows()
        self.add_moves(self._first_moves())

    @staticmethod
    def useful_vertices(problem: AirProblem) -> np.ndarray:
        if problem.shapes > 1:
            return np.arange(len(problem.points))
        return np.unique(np.r_[np.flatnonzero(problem.odd), problem.nearest_to_origin, problem.origin])

    def _doubled_links(self, length: np.ndarray) -> np.ndarray:
        """The minimum spanning tree of the shapes, and last the origin's link to its nearest vertex."""
        home = [[int(np.argmin(length[-1, :-1])), self.origin]]
        if self.problem.shapes == 1:
            return np.array(home)
        members = [np.flatnonzero(self.component == shape) for shape in range(self.problem.shapes)]
        to_vertex = np.array([length[group].min(axis=0) for group in members])
        apart = np.array([to_vertex[:, group].min(axis=1) for group in members])
        links = []
        # SciPy reads a zero as no link, and a constant on every link leaves the tree the same.
        for a, b in zip(*minimum_spanning_tree(apart / self.scale + 1).nonzero(), strict=True):
            v = members[b][np.argmin(to_vertex[a, members[b]])]
            links.append([members[a][np.argmin(length[v, members[a]])], v])
        return np.array(links + home)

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
        count = min(NEIGHBOURS, self.origin)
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
        columns, rows = [np.repeat(np.arange(len(pairs)), 2)], [pairs.ravel()]
        for cut in self.cuts:
            columns.append(self._across(cut, pairs))
            rows.append(np.full(len(columns[-1]), cut.row))
        column = np.concatenate(columns)
        self._add_columns(
            self.costs[pairs[:, 0], pairs[:, 1]], column, np.concatenate(rows), np.ones(len(column))
        )
        self.pairs = np.r_[self.pairs, pairs]

    def _across(self, cut: Cut, pairs: np.ndarray) -> np.ndarray:
        across = cut.label[pairs[:, 0]] != cut.label[pairs[:, 1]]
        return np.flatnonzero(across & (pairs[:, 1] != self.origin) if cut.spares_origin else across)

    def _add_row(self, least: float, columns: np.ndarray, values: np.ndarray) -> None:
        self.highs.addRow(least, highspy.kHighsInf, len(columns), columns.astype(np.int32), values)

    def _add_cut(
        self, label: np.ndarray, least: float, doubled: float, heavy: list[int], spares_origin: bool = False
    ) -> None:
        cut = Cut(self.highs.getNumRow(), label, spares_origin)
        singles = self._across(cut, self.pairs)
        links = self._across(cut, self.links) if doubled else singles[:0]
        signs = np.where(np.isin(singles, heavy), -1.0, 1.0) if heavy else np.ones(len(singles))
        columns = np.r_[len(self.even) + links, self.first_single + singles]
        self._add_row(least - len(heavy), columns, np.r_[np.full(len(links), doubled), signs])
        self.cuts.append(cut)

    def separate(self, values: np.ndarray) -> bool:
        """Add rows that these column values break, and say whether there were any."""
        rows = self.highs.getNumRow()
        z, w, x = np.split(values, [len(self.even), self.first_single])
        if self.problem.shapes > 1:
            self._separate_turns(z, x)
            self._separate_connection(w, x)
        if self.highs.getNumRow() == rows or self.odd.any():
            for side, heavy in list(odd_cuts(self.pairs, x, self.odd)):
                inside = np.zeros(len(self.vertices), bool)
                inside[side] = True
                self._add_cut(inside, 1, 0, heavy)
        return self.highs.getNumRow() > rows

    def _separate_turns(self, z: np.ndarray, x: np.ndarray) -> None:
        """An even vertex never takes both its single moves to even vertices of one component."""
        here, there = self.pairs.ravel(), self.pairs[:, ::-1].ravel()
        group = np.where(self.odd[there], self.problem.shapes + 1 + there, self.component[there])
        ends = np.flatnonzero(~self.odd[here] & (here != self.origin))
        _, first, number = np.unique(
            here[ends] * 2 * len(self.vertices) + group[ends], return_index=True, return_inverse=True
        )
        z_column = np.searchsorted(self.even, here[ends[first]])
        for broken in np.flatnonzero(np.bincount(number, x[ends // 2]) > z[z_column] + VIOLATION):
            singles = self.first_single + ends[number == broken] // 2
            self._add_row(0, np.r_[z_column[broken], singles], np.r_[1.0, -np.ones(len(singles))])

    def _separate_connection(self, w: np.ndarray, x: np.ndarray) -> None:
        shapes, between = self.problem.shapes, self.component[np.r_[self.links, self.pairs]]
        for side in light_cuts(shapes + 1, between, np.r_[2 * w, x], 2):
            self._add_cut(np.isin(self.component, side), 2, 2, [])
        # The path passes the origin once, so the shapes hang together without it.
        away = between[:, 1] != shapes
        for label in thin_partitions(shapes, between[away], np.r_[w, x][away]):
            self._add_cut(np.r_[label, 0][self.component], len(set(label)) - 1, 1, [], spares_origin=True)

    def reduced_costs(self, duals: np.ndarray) -> np.ndarray:
        """For every move that is no column yet; infinite for all others."""
        vertex = duals[: len(self.vertices)]
        reduced = self.costs - vertex[:, None] - vertex
        active = [cut for cut in self.cuts if duals[cut.row] != 0]
        sets = [cut for cut in active if not cut.spares_origin]
        if sets:
            inside = np.array([cut.label for cut in sets], float)
            weighted = inside.T * duals[[cut.row for cut in sets]]
            total = weighted.sum(axis=1)
            reduced -= total[:, None] + total - 2 * weighted @ inside
        partitions = [cut for cut in active if cut.spares_origin]
        if partitions:
            member = np.unique(self.component[:-1], return_index=True)[1]
            toll = sum(duals[c.row] * (c.label[member][:, None] != c.label[member]) for c in partitions)
            reduced[:-1, :-1] -= np.asarray(toll)[self.component[:-1]][:, self.component[:-1]]
        return np.where(self.unlisted, reduced, np.inf)

    def moves(self, values: np.ndarray) -> np.ndarray:
        """The air moves of whole column values."""
        _, w, x = np.split(values > 0.5, [len(self.even), self.first_single])
        return self.vertices[np.r_[self.links[w], self.links[w], self.pairs[x]]]
