"""A finished nest: its sheets, each with its parts and its path."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import shapely

from cpdp.core.layout import Layout
from cpdp.core.notes import Note, note_keys
from cpdp.core.plan import Plan
from cpdp.job.job import Job
from cpdp.job.machine import Bounds
from cpdp.job.nesting import Nesting
from cpdp.nesting.nearby import Nearby
from cpdp.nesting.order import Order
from cpdp.nesting.parts import Part
from cpdp.nesting.pieces import Placement
from cpdp.support.files import FilePath
from cpdp.support.late import provided


@dataclass(frozen=True, eq=False)
class NestedSheet:
    """One sheet of a nest.

    Attributes:
        placements: for each part whether it is `mirrored`, its `angle` in degrees, its `shift` after that,
            and its shapely `shape`.
        layout: the sheet as a drawing.
        plan: its cutting path.
    """

    placements: tuple[Placement, ...]
    layout: Layout
    plan: Plan
    blank: str = ""  # what it is cut from, in words

    @property
    def stock(self) -> shapely.Polygon:
        """The outline of the material. A strip ends a margin after its parts."""
        return self.layout.stock or shapely.box(*self.layout.segments.bounds())

    @cached_property
    def nearby(self) -> Nearby:
        """Which of its parts a point of the beam's path belongs to."""
        return Nearby([own.shape for own in self.placements], self.plan)

    @cached_property
    def common_length(self) -> float:
        """The length in mm of the lines that cut two parts at once."""
        return self.nearby.common_length()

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
        sheets: in the order to cut, material by material. Sheets that are alike are one object.
        trade: the figures of this nest, of the densest, of the quickest and of one for material alone,
            each with a first path.
        seconds: the time that the search took.
        warnings: what was guessed in the parts' drawings, and what looks wrong.
        material: the name of its material, if it has just one.
        materials: a Nest for each material, if there are several.
        left_over: each part that the stock had no room for, with its count.
    """

    sheets: tuple[NestedSheet, ...]
    nesting: Nesting
    trade: tuple[dict[str, Any], ...] = ()
    seconds: float = 0.0
    interrupted: bool = False
    warnings: tuple[Note, ...] = ()
    material: str = ""
    materials: tuple["Nest", ...] = ()
    left_over: tuple[tuple[Part, int], ...] = ()
    order: Order | None = None  # what was asked for, with the `job`
    job: Job | None = None

    def __repr__(self) -> str:
        return "<Nest: {parts} parts on {sheets} sheet(s), {saved:.1f}% of the cut saved>".format(
            **self.figures()
        )

    def figures(self) -> dict[str, Any]:
        """`length` counts whole sheets, and the last as far as its parts reach. Shares are in percent."""
        lengths, areas = zip(*(own._material_used() for own in self.materials or (self,)), strict=True)
        placements = [own for sheet in self.sheets for own in sheet.placements]
        outlines = sum(sheet.outlines for sheet in self.sheets)
        cut_length = sum(sheet.plan.cut_length for sheet in self.sheets)
        # What a kerf or a tab takes off the cut is no saving, but what a kerf adds counts against it.
        saved = max(0.0, min(sum(sheet.common_length for sheet in self.sheets), outlines - cut_length))
        return {
            "parts": len(placements),
            "sheets": len(self.sheets),
            "length": sum(lengths),
            "density": 100 * sum(own.part.shape.area for own in placements) / sum(areas),
            "cut_length": cut_length,
            "job_cut": sum(sheet.plan.drawing["job_cut"] for sheet in self.sheets),
            "saved": 100 * saved / outlines,
            "pierces": sum(sheet.plan.drawing["job_pierces"] for sheet in self.sheets),
            "time": sum(sheet.time for sheet in self.sheets),
        }

    def _material_used(self) -> tuple[float, float]:
        """Its length and its area, for a nest of one material."""
        *full, last = self.sheets
        left, bottom, _, top = last.stock.bounds
        used = [*(sheet.stock for sheet in full), last.stock & shapely.box(left, bottom, last.reach, top)]
        bounds = shapely.bounds(used)
        return float((bounds[:, 2] - bounds[:, 0]).sum()), float(shapely.area(used).sum())

    def material_of(self, sheet: NestedSheet) -> Bounds:
        """The left, bottom, right and top of a sheet's stock."""
        left, bottom, right, top = sheet.stock.bounds
        return left, bottom, right, top

    def summary(self) -> dict[str, Any]:
        """What `cpdp nest --json` prints."""
        plans = [
            {
                "parts": len(sheet.placements),
                "material": own.material,
                "stock": sheet.blank,
                **sheet.plan.summary(),
            }
            for own in self.materials or (self,)
            for sheet in own.sheets
        ]
        job = self.sheets[0].plan.job
        return {
            **self.figures(),
            "time_unit": "seconds" if job and job.profile else plans[0]["objective_unit"],
            "seconds": self.seconds,
            "interrupted": self.interrupted,
            "trade": list(self.trade),
            "left_over": [
                {"name": part.name, "count": count, "material": part.material}
                for part, count in self.left_over
            ],
            **note_keys(self.warnings),
            "plans": plans,
        }

    def write(self, folder: FilePath) -> list[Path]:
        """Write the sheets, their programs if there is a machine, the offcuts and the [paperwork](orders.md).

        Args:
            folder: it is made if need be. An earlier nest there is replaced as a whole.
        """
        return list(provided("write_nest")(self, Path(folder)))
