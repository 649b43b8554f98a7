"""Telling a file's format by its content, whatever it is called."""

import re
import zlib
from pathlib import Path

from cpdp.errors import InputError
from cpdp.job import limits
from cpdp.support.files import decode

_GZIP = b"\x1f\x8b"
_FLAT = "export the flat outline as DXF"
_VECTORS = "export the drawing as SVG, DXF or PDF"
_TRACE = "it has no lines to cut: trace it, and save that as SVG"
# Each format's first bytes, its name, and what to do.
_OTHER_FORMATS = (
    (rb"AC(10\d\d|[12]\.\d)", "a DWG file", "save it as DXF"),
    (rb"%!PS.*Adobe Illustrator", "an old Adobe Illustrator file", "save it as PDF or SVG"),
    (rb"%!PS|\xc5\xd0\xd3\xc6", "a PostScript or EPS file", _VECTORS),
    (rb".{0,400}<LightBurn", "a LightBurn project", "export it as SVG or DXF, with File > Export"),
    (rb"RIFF....(CDR|cdr)|PK.*corel", "a CorelDRAW file", _VECTORS),
    (rb"\x00\xffKA", "an Affinity file", "export it as SVG"),
    (rb'\s*\{\s*"canvasId"', "an xTool project", "export it as SVG"),
    (rb"\x89PNG\r\n", "a PNG picture", _TRACE),
    (rb"\xff\xd8\xff", "a JPEG picture", _TRACE),
    (rb"GIF8[79]a", "a GIF picture", _TRACE),
    (rb"BM....\x00\x00\x00\x00", "a BMP picture", _TRACE),
    (rb"II\*\x00|MM\x00\*", "a TIFF picture", _TRACE),
    (rb"RIFF....WEBP", "a WebP picture", _TRACE),
    (rb"\s*ISO-10303-21", "a STEP model", _FLAT),
    (rb"[^\n]{72}S[ 0]{6}1\s", "an IGES model", _FLAT),
    (rb"\s*solid\b.*facet", "an STL mesh", _FLAT),
    (rb"3D Geometry File Format", "a Rhino model", _FLAT),
    (rb"PK.{28}Document\.xml", "a FreeCAD document", _FLAT),
    (rb"PK.*3dmodel\.model", "a 3MF model", _FLAT),
    (rb"\xd0\xcf\x11\xe0", "a compound document, as SolidWorks, Inventor and Visio save", _FLAT),
    (rb"\s*IN;", "an HPGL plot", _VECTORS),
    (
        rb"(?:\s*(?:[;(%][^\n]*\n))*\s*(?:N\d+\s*)?[GM]\d+\b",
        "G-code",
        "give the drawing it was made from, as SVG or DXF",
    ),
    (
        rb"\s*<(?i:!doctype html|html)",
        "an HTML page",
        "download the raw DXF or SVG file, not the page that shows it",
    ),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the drawing with git lfs pull"),
)


def contents(path: Path, most: int | None = None) -> bytes:
    """A file's bytes, or about that many, unpacked if gzip packed them."""
    most = most or limits.FILE_BYTES
    with path.open("rb") as file:
        data = file.read(most)
    if not data.startswith(_GZIP):
        return data
    try:
        unpacked = zlib.decompressobj(wbits=31).decompress(data, most + 1)
    except zlib.error as error:
        raise InputError(f"its compressed data is damaged: {error}") from None
    limits.check("bytes once it is unpacked", len(unpacked), limits.FILE_BYTES)
    return unpacked


def reader_by_content(path: Path) -> str | None:
    """`dxf`, `svg` or `pdf` if it plainly is one. Raises if it plainly is another program's file."""
    head = contents(path, 4096)
    for start, name, advice in _OTHER_FORMATS:
        if re.match(start, head, re.DOTALL):
            raise InputError(f"it is {name}; {advice}")
    if re.match(rb"(\xef\xbb\xbf)?\s*%PDF-", head):
        return "pdf"
    text = decode(head)
    if head.startswith(b"AutoCAD Binary DXF") or re.match(r"\s*(999\s*\n.*\n\s*)*0\s+SECTION\b", text):
        return "dxf"
    return "svg" if re.match(r"\s*(<[?!][^<>]*>\s*)*<svg\b", text) else None
