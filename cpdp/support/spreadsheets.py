"""Records as CSV for a spreadsheet."""

import csv
import io
from typing import Any


def as_csv(records: list[dict[str, Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""

    def cell(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(tuple("=+-@")) else value

    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(
        [*map(list, records[:1]), *(map(cell, record.values()) for record in records)]
    )
    return output.getvalue()
