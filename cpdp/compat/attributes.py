"""The attributes that a Sheet had until release 0.3, as far as they follow from what it is now."""

from typing import Any

import numpy as np

from cpdp.core.meant import Sheet, operation_of_part


def _outlines(sheet: Sheet) -> Any:
    return sheet.parts.outlines if sheet.offsets(sheet.process).any() else None


def _clearance(sheet: Sheet) -> np.ndarray | None:
    offsets = sheet.offsets(sheet.process)
    return offsets[sheet.parts.by_segment(sheet.parts.outline_of_step)] if offsets.any() else None


_OLD = {
    "operation_of_part": lambda sheet, layout: operation_of_part(layout, sheet.process),
    "bridged": property(lambda sheet: sheet.welded_cuts.bridges),
    "gaps": property(lambda sheet: sheet.parts.gaps or None),
    "outlines": property(_outlines),
    "clearance": property(_clearance),
}
for _name, _attribute in _OLD.items():
    setattr(Sheet, _name, _attribute)
