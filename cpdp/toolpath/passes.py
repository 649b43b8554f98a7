"""Several passes. All the last ones keep the plan's order, so nothing comes loose before its time."""

from dataclasses import replace

import numpy as np

from cpdp.job import limits
from cpdp.job.process import Process
from cpdp.support.arrays import ranges
from cpdp.toolpath.cuts import Cuts
from cpdp.toolpath.moves import Kind


def with_passes(cuts: Cuts, passes: np.ndarray, process: Process | None = None) -> Cuts:
    """`passes` is by operation. A closed cut goes round again lit, unless something comes between."""
    process = process or Process()
    firsts, lasts = cuts.trail_limits()
    counts = passes[cuts.operation[firsts]]
    limits.check("moves with so many passes", int(counts @ (lasts - firsts + 1)), limits.SEGMENTS)
    first_on_line = firsts + (cuts.kind[firsts] == Kind.LEAD_IN)
    one_pierce = np.add.reduceat(cuts.pierces.astype(int), firsts) == 1
    goes_round = one_pierce & (cuts.moves.start[first_on_line] == cuts.moves.end[lasts])

    trail, number = ranges(counts)
    if process.pass_order == "sheet":
        order = np.lexsort((trail, number - counts[trail], cuts.head[firsts][trail]))
        trail, number = trail[order], number[order]
    is_interrupted = process.pass_order == "sheet" or process.pass_step > 0 or process.pass_pause > 0
    continues = goes_round[trail] & (number > 0) & (not is_interrupted)
    begins = np.where(continues, first_on_line[trail], firsts[trail])
    one_pass, rank = ranges(lasts[trail] - begins + 1)
    repeated = cuts[begins[one_pass] + rank]
    is_last = number == counts[trail] - 1
    return replace(
        repeated,
        pierces=repeated.pierces & ~continues[one_pass],
        last_pass=is_last[one_pass],
        pass_number=number[one_pass],
    )
