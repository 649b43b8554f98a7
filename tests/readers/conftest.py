import ezdxf
import pytest

import cpdp

MM = 'width="100mm" height="100mm" viewBox="0 0 100 100"'
NAMESPACES = (
    'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
    'xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape"'
)


@pytest.fixture
def read_svg(tmp_path):
    def save_and_read(body, root=MM, prologue="", **options):
        (tmp_path / "sheet.svg").write_text(f"{prologue}<svg {NAMESPACES} {root}>{body}</svg>")
        return cpdp.read(tmp_path / "sheet.svg", **options)

    return save_and_read


@pytest.fixture
def drawing():
    return ezdxf.new("R2018", units=4)


@pytest.fixture
def read_dxf(drawing, tmp_path):
    def save_and_read(**options):
        drawing.saveas(tmp_path / "sheet.dxf")
        return cpdp.read(tmp_path / "sheet.dxf", **options)

    return save_and_read
