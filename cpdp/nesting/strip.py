"""The worker's side of dense packing. It imports nothing but spyrrow, and so starts at once."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from datetime import timedelta
from typing import Any, NamedTuple

import spyrrow

EXPLORING = 0.8  # of the time; the rest compresses
Packing = list[tuple[int, float, complex]]  # for each item its kind, its angle and its shift


class Item(NamedTuple):
    corners: list[tuple[float, float]]
    copies: int
    angles: list[float] | None


class Effort(NamedTuple):
    seconds: float
    evaluations: int | None
    threads: int
    seed: int


def pack(items: list[Item], height: float, effort: Effort, report: Callable[[Packing], None]) -> Packing:
    """As short a strip as spyrrow finds. The better ones on the way are reported."""
    instance = spyrrow.StripPackingInstance(
        "", height, [spyrrow.Item(str(kind), *item) for kind, item in enumerate(items)]
    )
    config = spyrrow.StripPackingConfig(
        early_termination=False,
        num_workers=effort.threads,
        seed=effort.seed,
        max_evaluations=effort.evaluations,
    )
    config.exploration_time = timedelta(seconds=EXPLORING * effort.seconds)
    config.compression_time = timedelta(seconds=(1 - EXPLORING) * effort.seconds)
    queue, feasible = spyrrow.ProgressQueue(), (spyrrow.ReportType.ExplFeas, spyrrow.ReportType.CmprFeas)
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(instance.solve, config, queue)
        while wait([solving], 0.25).not_done:
            for solution in [solution for kind, solution in queue.drain() if kind in feasible][-1:]:
                report(_packing(solution))
        return _packing(solving.result())


def _packing(solution: Any) -> Packing:
    return [(int(item.id), item.rotation, complex(*item.translation)) for item in solution.placed_items]
