"""Write the tables of docs/benchmarks.md from the kept Parquet. Each stands between two comments."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import mean, median

from benchmarks.kept import kept
from benchmarks.table import Row, table_lines
from cpdp.support.files import write_file

PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"
SMALL_NEST = 56  # contours
EQUAL = 1e-4  # relative: two lengths this near count as the same


def _grouped(rows: list[Row], key: Callable[[Row], object]) -> list[list[Row]]:
    return [[row for row in rows if key(row) == value] for value in dict.fromkeys(map(key, rows))]


def _range(values: list[float], form: str) -> str:
    return " to ".join(dict.fromkeys(format(value, form) for value in (min(values), max(values))))


def _proven(rows: list[Row], column: str = "status") -> int:
    return sum(row[column] == "optimal" for row in rows)


def peers(rows: list[Row]) -> Iterator[Row]:
    for own in _grouped(rows, lambda row: (row["group"], row["peer"])):
        ratios = [row["their_total"] / row["our_total"] for row in own]
        yield {
            "Layouts": f"{len(own)} {own[0]['group']}",
            "Peer": own[0]["peer"],
            "Its total over ours": _range(ratios, ".3f"),
            "It is shorter on": sum(ratio < 1 - EQUAL for ratio in ratios),
            "It cuts loose material on": sum(row["their_loose"] > 0 for row in own),
            "Ours proven": _proven(own, "our_status"),
            "Our widest gap, %": max(row["our_gap"] for row in own),
            "Our longest time, s": max(row["our_seconds"] for row in own),
        }


def ccplib(rows: list[Row]) -> Iterator[Row]:
    for own in _grouped(rows, lambda row: (row["entries"], row["contours"] <= SMALL_NEST)):
        gains = [100 * (1 - row["air"] / row["published"]) for row in own]
        yield {
            "Entries": own[0]["entries"],
            "Nests": len(own),
            "Contours": _range([row["contours"] for row in own], "d"),
            "Limit, s": f"{own[0]['limit']:g}",
            "Proven": _proven(own),
            "Over the published air": sum(gain < -100 * EQUAL for gain in gains),
            "Mean gain, %": mean(gains),
            "Median air gap, %": median(row["air_gap"] for row in own),
            "Widest, %": max(row["air_gap"] for row in own),
        }


def scale(rows: list[Row]) -> Iterator[Row]:
    for row in rows:
        yield {
            "Sheet": row["sheet"],
            "Edges": f"{row['edges']:,}",
            "Contours": f"{row['contours']:,}",
            "Machine": row["machine"],
            "First path, s": f"{row['first_seconds']:.1f}",
            "Limit, s": row["limit"],
            "Gap, %": "proven" if row["status"] == "optimal" else row["gap"],
            "Air gap, %": f"{row['air_gap']:.1f}",
            "GB": row["gigabytes"],
        }


def nesting(rows: list[Row]) -> Iterator[Row]:
    columns = {"spyrrow's density, %": "their_density", "Ours, %": "our_density", "Saved, %": "saved"}
    for name, own in [*((row["pieces"], [row]) for row in rows), ("mean", rows)]:
        yield {"Pieces": name} | {
            heading: f"{mean(row[column] for row in own):.1f}" for heading, column in columns.items()
        }


def page_text() -> str:
    text = PAGE.read_text(encoding="utf-8")
    for summary in (peers, ccplib, scale, nesting):
        rows, circumstances = kept(summary.__name__)
        table = "\n".join(table_lines(summary(rows)))
        before, _, after = re.split(
            rf"(?s)(?<=<!-- {summary.__name__} -->)(.*?)(?=<!-- end -->)", text, maxsplit=1
        )
        text = f"{before}\n\n{table}\n\nMeasured with {circumstances}.\n\n{after}"
    return text


if __name__ == "__main__":
    write_file(PAGE, page_text())
