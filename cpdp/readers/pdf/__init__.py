"""PDF, and Illustrator files that are saved as PDF: the paths of one page, in mm, as a viewer shows them."""

import io
import logging
from pathlib import Path
from typing import Any

import numpy as np
import pypdf

from cpdp.core.layout import Layout
from cpdp.core.notes import Note
from cpdp.errors import InputError
from cpdp.geometry.editing import warned
from cpdp.job.reading import ReadOptions
from cpdp.readers.common.foreign import contents
from cpdp.readers.common.painting import on_its_page
from cpdp.readers.common.pen import Affine
from cpdp.readers.pdf.content import Content
from cpdp.readers.pdf.layers import hidden_layers

POINT = 25.4 / 72  # mm
_DAMAGE = (
    pypdf.errors.PyPdfError,
    pypdf.errors.DependencyError,
    NotImplementedError,
    AssertionError,
    AttributeError,
    LookupError,
    TypeError,
    ValueError,
    ArithmeticError,
)


def read(path: Path, options: ReadOptions) -> Layout:
    """What pypdf has to repair on the way is a warning, since lines may be lost by it."""
    repairs = _Repairs()
    logger = logging.getLogger("pypdf")
    logger.addHandler(repairs)
    try:
        return warned(_read(contents(path), options), *repairs.warnings())
    except InputError:
        raise
    except pypdf.errors.FileNotDecryptedError:
        raise InputError("it needs a password: save a copy without one") from None
    except _DAMAGE as error:
        raise InputError(f"the PDF is cut off or damaged: {error}") from None
    finally:
        logger.removeHandler(repairs)


class _Repairs(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.first = ""

    def emit(self, record: logging.LogRecord) -> None:
        self.first = self.first or record.getMessage()[:80]

    def warnings(self) -> list[Note]:
        return (
            [Note("damaged_file", f"the PDF is damaged ({self.first}): check that nothing is left out")]
            if self.first
            else []
        )


def _read(data: bytes, options: ReadOptions) -> Layout:
    document = pypdf.PdfReader(io.BytesIO(data))
    count = len(document.pages)
    choice = str(options.page or 1).strip().lower()
    number = 1 if choice == "all" else int(choice) if choice.isdecimal() else 0
    if not 1 <= number <= count:
        raise InputError(f"it has no page {options.page!r}: --page takes a number from 1 to {count}")
    page = document.pages[number - 1]
    place, paper = _page_in_mm(page, options.scale if options.units else POINT * float(page.user_unit))
    content = Content(options, hidden_layers(document.root_object))
    content.draw_page(page, place)
    if not len(content.builder) and b"AIPrivateData" in data:
        raise InputError(
            "it is an Illustrator file with no drawing for other programs: "
            'save it with "Create PDF Compatible File"'
        )
    layout = content.as_seen(paper, options.unit_details.get("units_note", "points, as in every PDF"))
    if count > 1 and choice != str(options.page):
        layout = warned(
            layout,
            Note("page", f"only the first of {count} pages is cut", advice="choose another with {page} N"),
        )
    elif count > 1 and choice == "all":
        raise InputError(f"each page of a PDF is a sheet of its own: --page takes a number from 1 to {count}")
    if choice != "all" and len(layout):
        layout = on_its_page(layout, paper, count > 1)
    return content.with_unwanted(layout)


def _page_in_mm(page: Any, scale: float) -> tuple[Affine, complex]:
    """The map that puts the page's lower left corner, as it is shown, at (0, 0); and its size."""
    # A viewer shows what lies within both boxes. Either may name its corners in any order.
    boxes = np.sort(np.array([page.cropbox, page.mediabox], float).reshape(2, 2, 2), axis=1)
    low, high = boxes[:, 0].max(axis=0), boxes[:, 1].min(axis=0)
    if (high <= low).any():
        low, high = boxes[1]
    turn = scale * (-1j) ** (page.rotation // 90 % 4)
    one, other = turn * complex(*low), turn * complex(*high)
    corner = complex(min(one.real, other.real), min(one.imag, other.imag))
    return Affine(turn, 1j * turn, -corner), complex(abs((other - one).real), abs((other - one).imag))
