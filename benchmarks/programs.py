"""A drawing's program, or the reason why there is none."""

from typing import Any

import cpdp
from cpdp.errors import VerificationError
from cpdp.writers.gcode import programs


def solved(drawing: Any, settings: dict[str, Any]) -> tuple[cpdp.Plan | None, str]:
    """The plan and its program; or None, and why the drawing is refused."""
    try:
        plan = cpdp.solve(drawing, **settings)
        return plan, programs(plan)[0]
    except (cpdp.InputError, VerificationError) as error:
        return None, f"refused: {error}"
