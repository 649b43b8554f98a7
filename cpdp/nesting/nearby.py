"""Which of a sheet's parts each stretch of the beam's path belongs to."""

from collections.abc import Sequence

import numpy as np
import shapely

from cpdp.core.plan import Plan
from cpdp.core.segments import Segments, as_xy


class Nearby:
    """Parts are known by their index among the shapes."""

    def __init__(self, shapes: Sequence[shapely.Polygon], plan: Plan) -> None:
        self.tree = shapely.STRtree(shapes)
        self.lines = plan.graph.pieces
        self.metric = plan.machine.metric
        self.reach = (plan.job.process.widest_kerf / 2 if plan.job else 0.0) + 2 * plan.graph.tolerance

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """The part that is nearest to each point."""
        return self.tree.nearest(shapely.points(as_xy(points)))

    def beside(self, lines: Segments) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of a line and a part that it cuts. Only a common line is in two."""
        parts = len(self.tree)
        pairs = [
            np.dot([parts, 1], self.tree.query(shapely.points(as_xy(lines.at(share))), "dwithin", self.reach))
            for share in (0.2, 0.8)
        ]
        line, part = np.divmod(np.intersect1d(*pairs), parts)
        alone = np.setdiff1d(np.arange(len(lines)), line)
        return np.r_[line, alone], np.r_[part, self.nearest(lines[alone].at(0.5))]

    def shared_out(self, lines: Segments, amounts: np.ndarray) -> np.ndarray:
        """For each part, the sum of its lines' amounts. Two neighbours halve a common line's."""
        line, part = self.beside(lines)
        return np.bincount(part, amounts[line] / np.bincount(line)[line], len(self.tree))

    def common_length(self) -> float:
        """The length of the plan's lines that cut two parts at once."""
        line, _ = self.beside(self.lines)
        return float(self.lines.lengths(self.metric) @ (np.bincount(line) > 1))
