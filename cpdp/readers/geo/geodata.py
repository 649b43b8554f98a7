"""Whatever else GeoPandas opens: GeoPackage, Shapefile, FlatGeobuf and more."""

import warnings
from pathlib import Path
from typing import Any

import geopandas

from cpdp.core.layout import Layout
from cpdp.errors import InputError
from cpdp.job.reading import ReadOptions
from cpdp.readers import READERS
from cpdp.readers.geo.geojson import from_features

# GDAL would follow these to other files or hosts.
_LINKING = (b"<OGRVRTDataSource", b"<OGRWFSDataSource", b"WFS_Capabilities", b"gdal_streamed_alg")


def read(path: Path, options: ReadOptions) -> Layout:
    with path.open("rb") as file:
        head = file.read(65536).lower()
    if any(mark.lower() in head for mark in _LINKING):
        raise InputError("it only links to other data, and links are never followed")
    try:
        with warnings.catch_warnings(action="ignore"):
            frames = _frames(path.resolve())
    except Exception as error:  # GDAL and Arrow each have their own family of errors
        if path.suffix.lower() in READERS:
            raise InputError(f"it is cut off or damaged: {error}") from None
        raise InputError(f"it is in no known format; use one of {' '.join(READERS)}") from None
    return from_features((row for name, frame in frames.items() for row in _features(frame, name)), options)


def _frames(path: Path) -> dict[str, Any]:
    if READERS.get(path.suffix.lower()) == "geo.geoparquet":
        return {"0": geopandas.read_parquet(path)}
    if path.suffix.lower() == ".feather":
        return {"0": geopandas.read_feather(path)}
    names = geopandas.list_layers(path).dropna()["name"]
    offline = {"DOWNLOAD_SCHEMA": "NO"} if path.suffix.lower() == ".gml" else {}
    return {name: geopandas.read_file(path, layer=name, **offline) for name in names}


def _features(frame: Any, layer: str) -> list[dict[str, Any]]:
    features = list(frame.iterfeatures())
    for feature in features:
        feature["properties"] = {"layer": layer, **(feature["properties"] or {})}
    return features
