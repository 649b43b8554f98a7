"""Opening a DXF file as people save it, without guessing at damaged numbers."""

import io
import logging
import re
import struct
from pathlib import Path

import ezdxf
from ezdxf import recover
from ezdxf.audit import AuditError
from ezdxf.document import Drawing
from ezdxf.filemanagement import read, readfile
from ezdxf.tools.codepage import toencoding

from cpdp.errors import InputError
from cpdp.files import decode, marked_encoding
from cpdp.readers.dxf_lines import Run, lift_lines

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

logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def open_dxf(path: Path) -> tuple[Drawing, bool, list[str], list[Run]]:
    """The document, whether the file states its units, what was repaired, and the lines lifted out."""
    data = path.read_bytes()
    if data.startswith(b"AC10"):
        raise InputError("it is a DWG file; save it as DXF")
    try:
        if data.startswith(b"AutoCAD Binary DXF"):
            if b"EOF" not in data[-16:]:
                raise InputError("the binary DXF is cut off: it has no EOF mark")
            return readfile(path), b"$INSUNITS" in data, [], []
        text, runs = lift_lines(_text(data))
        document, repairs = _parse(text)
        return document, "$INSUNITS" in text, repairs, runs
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
        entry for entry in [*auditor.fixes, *auditor.errors] if re.match("(?i)delet|remov", entry.message)
    ]
    return document, [f"the DXF had to be repaired: {entry.message}" for entry in lost]
