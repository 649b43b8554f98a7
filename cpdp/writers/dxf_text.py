"""DXF documents whose text repeats byte for byte."""

import io
from collections.abc import Callable
from typing import Any


def dxf_text(version: str, has_units: bool, draw: Callable[[Any], None]) -> str:
    """The text of a new ezdxf document, once `draw` has filled it."""
    import ezdxf
    from ezdxf.filemanagement import new

    # Otherwise ezdxf writes the date and a random identifier.
    usual = ezdxf.options.write_fixed_meta_data_for_testing
    ezdxf.options.write_fixed_meta_data_for_testing = True
    try:
        document = new(version, units=ezdxf.units.MM if has_units else 0)
        draw(document)
        # It would add their classes in the order of a set, which changes with Python's hash seed.
        for entity_type in sorted(document.entitydb.dxf_types_in_use()):
            document.classes.add_class(entity_type)
        text = io.StringIO()
        document.write(text)
    finally:
        ezdxf.options.write_fixed_meta_data_for_testing = usual
    return text.getvalue()
