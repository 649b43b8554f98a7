"""Shapely geometries, and GeoPandas' frames and series of them."""

from collections.abc import Iterable
from typing import Any

from cpdp.core.layout import Layout
from cpdp.errors import InputError
from cpdp.job.reading import ReadOptions
from cpdp.readers.geo.geojson import from_features


def read(source: Any, options: ReadOptions) -> Layout:
    """One geometry, several, or a frame, whose column `layer` names the layers."""
    several = isinstance(source, Iterable) and not hasattr(type(source), "__geo_interface__")
    return from_features(
        [feature for item in (source if several else [source]) for feature in _features(item)], options
    )


def _features(item: Any) -> list[Any]:
    try:
        mapping = item.__geo_interface__
    except AttributeError:
        raise InputError(
            "a drawing is a file's path, a Layout, shapely geometries or a GeoDataFrame with a geometry, "
            f"not {type(item).__name__}"
        ) from None
    return list(mapping["features"]) if mapping["type"] == "FeatureCollection" else [mapping]
