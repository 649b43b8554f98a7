"""Taking over the parts of the sheet where another choice of air moves is the better one."""

import numpy as np

from cpdp.engine.problem import AirProblem
from cpdp.engine.tuning import SEARCH
from cpdp.support.arrays import components


def crossed(problem: AirProblem, moves: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Valid moves that cost no more than either of these two."""
    moves, other = sorted((moves, other), key=problem.cost)
    for node in problem.component, np.arange(len(problem.points)):
        moves = _take_over(problem, moves, other, node)
    return moves


def _take_over(problem: AirProblem, moves: np.ndarray, other: np.ndarray, node: np.ndarray) -> np.ndarray:
    """The moves that differ fall into patches, which meet at no `node`. Swapping one keeps every parity."""
    size = len(problem.points)
    keys, key = np.unique(np.sort(np.r_[moves, other], axis=1) @ [size, 1], return_inverse=True)
    pairs = np.column_stack(np.divmod(keys, size))
    count, theirs = (np.bincount(part, minlength=len(keys)) for part in np.split(key, [len(moves)]))
    patch = components(node.max() + 1, node[pairs[count != theirs]])[node[pairs[:, 0]]]
    gain = np.bincount(patch, (count - theirs) * (problem.lengths(pairs) + problem.pierce))
    better = np.argsort(-gain, kind="stable")[: (gain > 1e-12 * problem.cost(moves)).sum()]

    waiting = [better] if len(better) else []
    for _ in range(SEARCH.crossing_checks // (len(keys) + 1000)):
        if not waiting:
            break
        swapped = np.where(np.isin(patch, patches := waiting.pop()), theirs, count)
        if not components(problem.shapes + 1, problem.component[pairs[swapped > 0]]).any():
            count = swapped
        elif len(patches) > 1:
            waiting += np.array_split(patches, 2)[::-1]
    return np.repeat(pairs, count, axis=0)
