"""Several passes. Those of one trail run together, so that nothing comes loose before its last."""

from dataclasses import replace

import numpy as np

from cpdp.job import limits
from cpdp.support.arrays import ranges
from cpdp.toolpath.cuts import Cuts
from cpdp.toolpath.moves import Kind


def with_passes(cuts: Cuts, passes: np.ndarray) -> Cuts:
    """`passes` is by operation. A closed cut goes round again with the beam on; others start anew."""
    firsts, lasts = cuts.trail_limits()
    counts = passes[cuts.operation[firsts]]
    limits.check("moves with so many passes", int(counts @ (lasts - firsts + 1)), limits.SEGMENTS)
    first_on_line = firsts + (cuts.kind[firsts] == Kind.LEAD_IN)
    one_pierce = np.add.reduceat(cuts.pierces.astype(int), firsts) == 1
    goes_round = one_pierce & (cuts.moves.start[first_on_line] == cuts.moves.end[lasts])

    trail, number = ranges(counts)
    continues = goes_round[trail] & (number > 0)
    begins = np.where(continues, first_on_line[trail], firsts[trail])
    one_pass, rank = ranges(lasts[trail] - begins + 1)
    repeated = cuts[begins[one_pass] + rank]
    is_last = number == counts[trail] - 1
    return replace(repeated, pierces=repeated.pierces & ~continues[one_pass], last_pass=is_last[one_pass])
