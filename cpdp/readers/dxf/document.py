"""Opening a DXF file as people save it, without guessing at damaged numbers."""

import io
import logging
import re
import struct
from pathlib import Path
from typing import Any, NamedTuple

import ezdxf
from ezdxf import recover
from ezdxf.audit import AuditError
from ezdxf.document import Drawing
from ezdxf.filemanagement import read, readfile
from ezdxf.tools.codepage import toencoding

from cpdp.errors import InputError
from cpdp.readers.common.foreign import contents
from cpdp.readers.dxf.lines import Run, lift_lines
from cpdp.support.files import decode, marked_encoding

_DAMAGE = (
    ezdxf.DXFError,
    ValueError,
    TypeError,
    KeyError,
    IndexError,
    StopIteration,
    OverflowError,
    struct.error,
)
_BAD_NUMBERS = (AuditError.INVALID_FLOATING_POINT_VALUE, AuditError.INVALID_INTEGER_VALUE)
_OF_UNITS = ("$INSUNITS", "$MEASUREMENT")
_SUBCLASSES = {"LWPOLYLINE": "AcDbPolyline", "SPLINE": "AcDbSpline", "ELLIPSE": "AcDbEllipse"}
_COMMON_CODES = ("6", "8", "48", "60", "62", "67", "370", "420", "440")

logging.getLogger("ezdxf").addHandler(logging.NullHandler())


class Opened(NamedTuple):
    """A document, with the lines that were lifted out of it and notes on what was repaired."""

    document: Drawing
    variables: frozenset[str]  # ezdxf makes up those that the file leaves out
    repairs: list[str]
    runs: list[Run]

    def stated(self, variable: str) -> Any:
        """Its value in the file's own header, or None."""
        return self.document.header.get(variable) if variable in self.variables else None


def open_dxf(path: Path) -> Opened:
    """Text or binary, of any version."""
    data = contents(path)
    try:
        if data.startswith(b"AutoCAD Binary DXF"):
            if b"EOF" not in data[-16:]:
                raise InputError("the binary DXF is cut off: it has no EOF mark")
            return Opened(
                readfile(path), frozenset(name for name in _OF_UNITS if name.encode() in data), [], []
            )
        text, runs = lift_lines(_text(data))
        document, repairs = _parse(_with_subclass_markers(text))
        return Opened(document, frozenset(name for name in _OF_UNITS if name in text), repairs, runs)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"the DXF is damaged: {error}") from None


def _text(data: bytes) -> str:
    page = re.search(rb"\$DWGCODEPAGE\s+3\s+(\w+)", data)
    legacy = toencoding(page[1].decode().upper()) if page and not marked_encoding(data) else None
    try:
        data.decode()
        legacy = None  # many writers name a code page and then write UTF-8
    except UnicodeDecodeError:
        pass
    text = decode(data.replace(b"\r\r\n", b"\n"), legacy).strip()
    if " \n" in text or "\t\n" in text:  # ezdxf would not know "LINE " for a line
        text = "\n".join(line.rstrip(" \t") for line in text.split("\n"))
    if not re.search(r"^\s*0\s+SECTION\s*$", text[:100_000], re.MULTILINE):
        raise InputError("it is no DXF file: it has no SECTION")
    if re.search(r"\n\s*0\s+ENDSEC$", text[-200:]) and re.search(r"\n\s*2\s+ENTITIES\s", text):
        return text + "\n0\nEOF\n"
    if not re.search(r"\n\s*0\s+EOF\b", text[-2000:]):
        raise InputError("the DXF is cut off: it has no EOF mark")
    return text + "\n"


def _with_subclass_markers(text: str) -> str:
    """Small writers leave them out, and ezdxf needs them for all that is newer than R12."""
    kinds = [
        kind
        for kind, marker in _SUBCLASSES.items()
        if text.count(f"\n{kind}\n") > text.count(f"\n{marker}\n")
    ]

    def marked(entity: re.Match[str]) -> str:
        marker = _SUBCLASSES[entity[1]]
        if f"\n{marker}\n" in entity[2]:
            return entity[0]
        tags = re.findall(r" *(\d+)\n(.*)\n", entity[2])
        common = "".join(f"{code}\n{value}\n" for code, value in tags if code in _COMMON_CODES)
        own = "".join(
            f"{code}\n{value}\n" for code, value in tags if code not in (*_COMMON_CODES, "5", "100", "330")
        )
        return f"0\n{entity[1]}\n100\nAcDbEntity\n{common}100\n{marker}\n{own}"

    if not kinds:
        return text
    return re.sub(rf"(?m)^ *0\n({'|'.join(kinds)})\n((?: *[1-9]\d*\n.*\n)+)", marked, text)


def _parse(text: str) -> tuple[Drawing, list[str]]:
    try:
        return read(io.StringIO(text)), []
    except _DAMAGE:
        escaped = re.sub(r"[^\x00-\x7f]", lambda match: f"\\U+{ord(match[0]):04X}", text)
        document, auditor = recover.read(io.BytesIO(escaped.encode()))
    for entry in [*auditor.fixes, *auditor.errors]:
        if entry.code in _BAD_NUMBERS:
            raise InputError(
                "the DXF has an " + entry.message.removeprefix("recovered ").rpartition(" as ")[0]
            )
    lost = [
        entry
        for entry in [*auditor.fixes, *auditor.errors]
        # Nothing is drawn in those two sections.
        if re.match("(?i)delet|remov", entry.message)
        and not re.search("(OBJECTS|CLASSES) section", entry.message)
    ]
    return document, [f"the DXF had to be repaired: {entry.message}" for entry in lost]
