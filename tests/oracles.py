"""Slow and obvious answers, which share nothing with the solvers or with the graph's own faces."""

import math
from functools import cache

import shapely


class Material:
    """Which edges lie on loose material once others are cut, by Shapely. For straight edges."""

    def __init__(self, graph):
        self.lines = [
            shapely.LineString([(p.real, p.imag) for p in graph.points[ends]]) for ends in graph.ends
        ]
        self.freed = cache(self._freed)

    def _freed(self, cut):
        return shapely.union_all(shapely.get_parts(shapely.polygonize([self.lines[edge] for edge in cut])))

    def is_loose(self, edge, cut):
        return self.freed(frozenset(cut)).intersects(self.lines[edge].centroid)

    def holds(self, edges):
        return not any(self.is_loose(edge, edges[:place]) for place, edge in enumerate(edges))


def brute_force(graph, machine, held=False, heads=1, capacity=math.inf):
    """The best objective over every order, direction and change of head; infinite if there is no plan."""
    points, ends, lengths = [*graph.points, machine.origin], graph.ends.tolist(), graph.lengths()
    home, material = len(points) - 1, Material(graph)

    def fly(a, b):
        offset = points[a] - points[b]
        length = abs(offset) if machine.metric == "euclidean" else max(abs(offset.real), abs(offset.imag))
        return length / machine.air_speed

    @cache
    def rest(cut, here, load, spare_heads):
        if len(cut) == len(ends):
            return fly(here, home) if spare_heads == 0 else math.inf
        options = (
            [fly(here, home) + rest(cut, home, 0, spare_heads - 1)] if spare_heads and here != home else []
        )
        for edge in set(range(len(ends))) - cut:
            loaded = round(load + lengths[edge], 9) if capacity < math.inf else 0
            if loaded <= capacity + 1e-8 and not (held and material.is_loose(edge, cut)):
                for a, b in (ends[edge], ends[edge][::-1]):
                    reach = 0 if a == here else fly(here, a) + machine.pierce_time
                    options.append(reach + rest(cut | {edge}, b, loaded, spare_heads))
        return min(options, default=math.inf)

    return graph.lengths(machine.metric).sum() / machine.cut_speed + rest(frozenset(), home, 0, heads - 1)
