"""The fields that `plan.sheet` had until release 0.3, and that are now in `plan.departures`."""

from typing import Any
from weakref import WeakKeyDictionary

from cpdp.core.meant import Departures, Sheet
from cpdp.core.plan import Plan

_departures: WeakKeyDictionary[Sheet, Departures] = WeakKeyDictionary()


def _sheet_of(plan: Plan) -> Any:
    sheet = vars(plan)["sheet"]
    if sheet is not None and plan.departures is not None:
        _departures[sheet] = plan.departures
    return sheet


def _old_field(sheet: Sheet, name: str) -> Any:
    """As it is in the plan that the sheet was last taken from."""
    if name not in ("tabs", "openings", "retrace"):
        raise AttributeError(f"a Sheet has no attribute {name!r}")
    value = getattr(_departures.get(sheet, Departures()), name)
    return value if name == "retrace" else value or None


Plan.sheet = property(_sheet_of, lambda plan, sheet: vars(plan).update(sheet=sheet))  # type: ignore[assignment]
Sheet.__getattr__ = _old_field  # type: ignore[attr-defined]
