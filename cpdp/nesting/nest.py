"""A finished nest: its sheets, each with its parts and its path."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cpdp.core.layout import Layout
from cpdp.core.notes import Note, note_keys
from cpdp.core.plan import Plan
from cpdp.job.machine import Bounds
from cpdp.job.nesting import Nesting
from cpdp.nesting.pieces import Placement
from cpdp.support.files import FilePath
from cpdp.support.late import provided


@dataclass(frozen=True, eq=False)
class NestedSheet:
    """One sheet of a nest.

    Attributes:
        placements: for each part its `angle` in degrees, its `shift` after that, and its shapely `shape`.
        layout: the sheet as a drawing.
        plan: its cutting path.
    """

    placements: tuple[Placement, ...]
    layout: Layout
    plan: Plan

    @property
    def reach(self) -> float:
        """How far its parts reach in x, in mm."""
        return float(max(own.shape.bounds[2] for own in self.placements))

    @property
    def outlines(self) -> float:
        """The length in mm that its parts would take to cut, each by itself."""
        return sum(own.part.cut_length for own in self.placements)

    @property
    def time(self) -> float:
        """That of its program in seconds; without a machine, the path's objective."""
        on_machine = self.plan.job and self.plan.job.profile
        return float(self.plan.drawing["job_seconds"] if on_machine else self.plan.objective or 0)


@dataclass(frozen=True, eq=False)
class Nest:
    """Parts on sheets. It is the best that a search found: only each sheet's path has a proof.

    Attributes:
        sheets: in the order to cut; the last has the offcut. Sheets that are alike are one object.
        trade: the figures of this nest, of the densest, of the quickest and of one for material alone,
            each with a first path.
        seconds: the time that the search took.
        warnings: what was guessed in the parts' drawings, and what looks wrong.
    """

    sheets: tuple[NestedSheet, ...]
    nesting: Nesting
    trade: tuple[dict[str, Any], ...] = ()
    seconds: float = 0.0
    interrupted: bool = False
    warnings: tuple[Note, ...] = ()

    def __repr__(self) -> str:
        return "<Nest: {parts} parts on {sheets} sheet(s), {saved:.1f}% of the cut saved>".format(
            **self.figures()
        )

    def figures(self) -> dict[str, Any]:
        """`length` counts whole sheets, and the last as far as its parts reach. Shares are in percent."""
        length = sum([self.nesting.width] * (len(self.sheets) - 1)) + self.sheets[-1].reach
        placements = [own for sheet in self.sheets for own in sheet.placements]
        cut = sum(sheet.plan.cut_length for sheet in self.sheets)
        return {
            "parts": len(placements),
            "sheets": len(self.sheets),
            "length": length,
            "density": 100 * sum(own.part.shape.area for own in placements) / (length * self.nesting.height),
            "cut_length": cut,
            "saved": max(0.0, 100 * (1 - cut / sum(sheet.outlines for sheet in self.sheets))),
            "pierces": sum(sheet.plan.drawing["job_pierces"] for sheet in self.sheets),
            "time": sum(sheet.time for sheet in self.sheets),
        }

    def material_of(self, sheet: NestedSheet) -> Bounds:
        """Its left, bottom, right and top. A strip ends a margin after its parts."""
        return (
            0,
            0,
            self.nesting.width if self.nesting.sheet else sheet.reach + self.nesting.margin,
            self.nesting.height,
        )

    def summary(self) -> dict[str, Any]:
        """What `cpdp nest --json` prints."""
        plans = [{"parts": len(sheet.placements), **sheet.plan.summary()} for sheet in self.sheets]
        job = self.sheets[0].plan.job
        return {
            **self.figures(),
            "time_unit": "seconds" if job and job.profile else plans[0]["objective_unit"],
            "seconds": self.seconds,
            "interrupted": self.interrupted,
            "trade": list(self.trade),
            **note_keys(self.warnings),
            "plans": plans,
        }

    def write(self, folder: FilePath) -> list[Path]:
        """Write each sheet as DXF and GeoJSON, its program if there is a machine, and `report.html`.

        Args:
            folder: it is made if need be. The sheets of an earlier nest there are replaced.
        """
        return list(provided("write_nest")(self, Path(folder)))
