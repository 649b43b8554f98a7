"""A DXF's model space as a flat list of the entities that show, with blocks expanded."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import shapely
from ezdxf.math import Matrix44, Vec3
from ezdxf.xclip import XClip

from cpdp.core.layout import LayoutBuilder
from cpdp.core.notes import Note
from cpdp.errors import InputError
from cpdp.geometry.trimming import Clip, only_areas
from cpdp.job import limits
from cpdp.job.roles import names_drafting
from cpdp.readers.dxf.lines import STAND_IN, Run
from cpdp.readers.dxf.pens import Look, Pens
from cpdp.readers.dxf.shapes import SHAPES
from cpdp.readers.dxf.text import TEXTS

PICTURES = ("IMAGE", "PDFUNDERLAY")
_SKIPPED = {
    "ATTDEF": "text",
    **dict.fromkeys(
        ("DIMENSION", "ARC_DIMENSION", "LEADER", "MULTILEADER", "MLEADER", "TOLERANCE"), "dimensions"
    ),
    **dict.fromkeys(("SOLID", "TRACE"), "hatches"),
    **dict.fromkeys(("WIPEOUT", "OLE2FRAME"), "images"),
}
_UNREAD = {
    "REGION": "regions",
    "MLINE": "multilines",
    "HELIX": "helices",
    "SHAPE": "shapes of a font",
    "ACAD_PROXY_ENTITY": "objects of an add-on",
    **dict.fromkeys(("3DSOLID", "BODY", "SURFACE", "PLANESURFACE", "3DFACE", "MESH"), "solids and surfaces"),
}


class Item(NamedTuple):
    """An entity, and what its blocks make of it."""

    entity: Any
    matrix: Matrix44
    look: Look
    clip: Clip | None


class Expansion:
    """What does not show is counted in the builder."""

    def __init__(self, pens: Pens, runs: list[Run], builder: LayoutBuilder) -> None:
        self.pens = pens
        self.runs = runs
        self.builder = builder
        self.items: list[Item] = []
        self.sizes: dict[str, tuple[int, int]] = {}

    def run_of(self, entity: Any) -> Run:
        """The lines that it stands in for, if it does."""
        stands_in = self.runs and entity.dxftype() == "LINE" and entity.dxf.start.z == STAND_IN
        return self.runs[int(entity.dxf.start.x)] if stands_in else []

    def count(self, entities: Iterable[Any], within: tuple[str, ...]) -> tuple[int, int]:
        """Entities and segments once expanded. Counted first, so that a huge expansion is refused at once."""
        limits.check("levels of blocks in blocks", len(within), limits.NESTING)
        total, segments = 0, 0
        for entity in entities:
            if entity.dxftype() != "INSERT":
                total += len(self.run_of(entity)) or 1
                segments += len(entity) if entity.dxftype() in ("POLYLINE", "LWPOLYLINE") else 1
                continue
            name = str(entity.dxf.name).casefold()
            if name in within:
                raise InputError(f"the block {entity.dxf.name!r} contains itself")
            if name not in self.sizes:
                if entity.dxf.name is None or entity.block() is None:
                    raise InputError(f"the block {entity.dxf.name!r} is used but never defined")
                self.sizes[name] = self.count(entity.block(), (*within, name))
            copies = max(1, entity.dxf.row_count) * max(1, entity.dxf.column_count)
            total += copies * (1 + self.sizes[name][0])
            segments += copies * self.sizes[name][1]
        limits.check("entities once its blocks are expanded", total, limits.ENTITIES)
        limits.check("segments once its blocks are expanded", segments, limits.SEGMENTS)
        return total, segments

    def expand(
        self, entities: Iterable[Any], matrix: Matrix44, block: Look, clip: Clip | None = None
    ) -> None:
        """Add these to `items`."""
        for entity in entities:
            kind = entity.dxftype()
            if kind in _UNREAD and not self.pens.look_of(entity, block).hidden:
                self.builder.add_unread(_UNREAD[kind], "explode them into lines")
                continue
            if kind not in SHAPES and kind not in ("INSERT", "POINT", *TEXTS, *PICTURES):
                self.builder.skipped[_SKIPPED.get(kind, f"{kind} entities")] += 1
                if kind == "WIPEOUT":
                    self.builder.warnings.append(
                        Note("ignored", "wipeouts are ignored: the lines under them are cut")
                    )
                continue
            look = self.pens.look_of(entity, block)
            if look.hidden:
                self.builder.skipped[look.hidden] += len(self.run_of(entity)) or 1
                self.builder.add_names(look.names)
            elif kind == "INSERT":
                self._insert(Item(entity, matrix, look, clip))
            elif kind == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh):
                self.builder.add_unread("meshes", "export their outlines")
            else:
                self.items.append(Item(entity, matrix, look, clip))

    def _insert(self, item: Item) -> None:
        insert = item.entity
        block = insert.block()
        if block.block.is_xref or block.block.is_xref_overlay:
            self.builder.add_unread("external references", "bind them")
            return
        if names_drafting(kind := re.sub(r"[\d_]+$", "", insert.dxf.name)):
            item = item._replace(look=item.look._replace(others=(kind,)))
        self.expand(
            (own for own in insert.attribs if not own.is_invisible), item.matrix, item.look, item.clip
        )
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            matrix = copy.matrix44() @ item.matrix
            own = _clip_of(insert, matrix) if insert.has_extension_dict else None
            self.expand(block, matrix, item.look, own.within(item.clip) if own else item.clip)


def _clip_of(insert: Any, matrix: Matrix44) -> Clip | None:
    """What XCLIP leaves of a block."""
    clipping = XClip(insert)
    if not clipping.has_clipping_path or not clipping.is_clipping_enabled:
        return None
    corners = Vec3.list(clipping.get_block_clipping_path().vertices)
    if len(corners) == 2:
        corners = Vec3.list(shapely.box(*corners[0].vec2, *corners[1].vec2).exterior.coords)
    if len(corners) < 3:
        return None
    polygon = shapely.Polygon([point.xyz[:2] for point in matrix.transform_vertices(corners)])
    return Clip(only_areas(shapely.make_valid(polygon)))
