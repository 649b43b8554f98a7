"""Living hinges: slits in a part that run side by side."""

import numpy as np
from scipy.spatial import cKDTree

from cpdp.core.meant import Parts
from cpdp.core.segments import as_xy
from cpdp.support.arrays import components

PARALLEL = np.cos(np.radians(10))
NEIGHBOURS = 8  # of the ends of other slits, among which a parallel one is looked for


def points_of_hinges(parts: Parts) -> np.ndarray:
    """The vertices of the slits that have a parallel one beside them, and of their overshoots."""
    graph = parts.graph
    open_edges = np.flatnonzero(np.equal(*graph.regions.T))
    if not len(open_edges):
        return np.empty(0, complex)
    # A slit that runs through the outline is one line with its overshoot.
    ends = graph.ends[open_edges]
    line = components(len(graph.points), ends)
    is_slit = np.bincount(line[ends[:, 0]], parts.material[open_edges, 0], len(line)) > 0
    tips = np.flatnonzero((np.bincount(ends.ravel(), minlength=len(line)) == 1) & is_slit[line])
    if len(tips) < 4:
        return np.empty(0, complex)
    own, places = line[tips], graph.points[tips]
    first_tip = np.zeros(len(line), complex)
    first_tip[own] = places
    by_distance = np.argsort(np.abs(places - first_tip[own]), kind="stable")
    span = np.zeros(len(line), complex)
    span[own[by_distance]] = (places - first_tip[own])[by_distance]

    apart, near = cKDTree(as_xy(places)).query(as_xy(places), min(NEIGHBOURS + 1, len(tips)))
    one, other = span[own][:, None], span[own[near]]
    is_beside = (own[near] != own[:, None]) & (apart <= np.maximum(np.abs(one), np.abs(other)))
    is_beside &= np.abs((one * other.conj()).real) >= PARALLEL * np.abs(one * other)
    return graph.points[np.isin(line, own[is_beside.any(axis=1)])]
