"""GeoJSON with planar coordinates. Parsed here, as GDAL takes a second to load and drops bad features."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cpdp.core.layout import Layout, LayoutBuilder
from cpdp.errors import InputError
from cpdp.job.reading import ReadOptions
from cpdp.support.files import decode

# How many list levels lie above a run of points, and whether the runs are rings.
_KINDS = {
    "linestring": (0, False),
    "linearring": (0, True),
    "multilinestring": (1, False),
    "polygon": (1, True),
    "multipolygon": (2, True),
}


def read(path: Path, options: ReadOptions) -> Layout:
    return from_features(_features(path), options)


def properties_of(path: Path) -> list[dict[str, Any]]:
    """For each feature of a file that has been read, with their names in small letters."""
    return list(map(_properties, _features(path)))


def _properties(feature: Any) -> dict[str, Any]:
    return {key.lower(): value for key, value in (feature.get("properties") or {}).items()}


def _features(path: Path) -> list[Any]:
    try:
        document = json.loads(decode(path.read_bytes()))
    except json.JSONDecodeError as error:
        raise InputError(f"the JSON is cut off or damaged at line {error.lineno}: {error.msg}") from None
    if not isinstance(document, dict) or "type" not in document:
        raise InputError("it is JSON but not GeoJSON: there is no 'type' at the top")
    features = document.get("features") if _kind(document) == "featurecollection" else [document]
    if not isinstance(features, list):
        raise InputError("its FeatureCollection has no list of 'features'")
    return features


def from_features(features: Iterable[Any], options: ReadOptions) -> Layout:
    """Each feature is one part. Its `layer` property, if it has one, is its layer."""
    builder = LayoutBuilder()
    for part, feature in enumerate(features):
        try:
            geometry = feature["geometry"] if _kind(feature) == "feature" else feature
            _add(builder, geometry, part, str(_properties(feature).get("layer") or "0"), options.scale)
        except InputError as error:
            raise InputError(f"feature {part}: {error}") from None
        except (TypeError, KeyError, IndexError, AttributeError, OverflowError, ValueError):
            raise InputError(f"feature {part} has no proper geometry with numbers as coordinates") from None
    return builder.build(**options.unit_details)


def _kind(item: dict[str, Any]) -> str:
    return str(item["type"]).strip().lower()


def _add(builder: LayoutBuilder, geometry: Any, part: int, layer: str, scale: float) -> None:
    kind = "nothing" if geometry is None else _kind(geometry)
    if kind == "geometrycollection":
        for member in geometry["geometries"]:
            _add(builder, member, part, layer, scale)
    elif kind in ("point", "multipoint"):
        places = geometry["coordinates"] if kind == "multipoint" else [geometry["coordinates"]]
        for place in filter(None, places):
            builder.add_point(complex(place[0], place[1]) * scale, layer)
    elif kind == "nothing" or (kind in _KINDS and not geometry["coordinates"]):
        builder.skipped["empty features"] += 1
    elif kind in _KINDS:
        depth, ring = _KINDS[kind]
        runs = [geometry["coordinates"]]
        for _ in range(depth):
            runs = [inner for outer in runs for inner in outer]
        for run in runs:
            builder.add([complex(p[0], p[1]) * scale for p in run], ring=ring, part=part, layers=(layer,))
    else:
        raise InputError(f"{geometry['type']!r} is no GeoJSON geometry")
