"""A PDF's colours, by the names that select them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cpdp.job.colours import colour_names
from cpdp.readers.pdf.layers import entry

_CHANNELS = {"/DeviceGray": 1, "/CalGray": 1, "/DeviceCMYK": 4}
_RGB_OF_XYZ = np.array([[3.1339, -1.6169, -0.4906], [-0.9788, 1.9161, 0.0335], [0.0719, -0.2290, 1.4052]])
_PAPER_WHITE = np.array([0.9642, 1.0, 0.8249])  # D50, which that matrix is for


def names_of(space: Any, values: Sequence[Any]) -> tuple[str, ...]:
    """CMYK is converted plainly: 0, 1, 1, 0 is red. A spot colour, such as CutContour, keeps its name."""
    kind = _kind(space)
    if kind == "/Pattern":
        return ("pattern",)
    if kind in ("/Separation", "/DeviceN"):
        inks = space[1].get_object()
        names = tuple(str(ink).removeprefix("/") for ink in (inks if isinstance(inks, list) else [inks]))
        return () if names == ("None",) else (*names, *_tinted(space, list(map(float, values)) or [1.0]))
    if kind == "/Indexed":
        base = space[1].get_object()
        return names_of(base, _looked_up(space, base, int(values[0]) if values else 0))
    if kind == "/Lab":
        values = _from_lab(*map(float, values or (0, 0, 0)))
    shares = [min(1.0, max(0.0, float(value))) for value in values] or [0.0]
    if len(shares) == 4:
        shares = [(1 - ink) * (1 - shares[3]) for ink in shares[:3]]
    return colour_names("#" + "".join(f"{round(255 * share):02x}" for share in (shares * 3)[:3]))


def _kind(space: Any) -> Any:
    return space[0] if isinstance(space, list) else space


def _tinted(space: Any, tints: list[float]) -> tuple[str, ...]:
    """The colour that inks show as. It is known for no ink, and for the usual, exponential, function."""
    if not any(tints):
        return colour_names("#ffffff")
    function = space[3].get_object()
    if entry(function, "/FunctionType") != 2:
        return ()
    none, full = (np.array(entry(function, key, [usual]), float) for key, usual in (("/C0", 0), ("/C1", 1)))
    shown = none + max(0.0, tints[0]) ** float(entry(function, "/N", 1)) * (full - none)
    names = names_of(space[2].get_object(), shown.tolist())
    return () if "white" in names else names  # white ink is a line like any other


def _looked_up(space: Any, base: Any, index: int) -> list[float]:
    kind, table = _kind(base), space[3].get_object()
    if kind == "/ICCBased":
        channels = int(base[1].get_object()["/N"])
    elif kind in ("/Separation", "/DeviceN"):
        channels = 1 if kind == "/Separation" else len(base[1].get_object())
    else:
        channels = _CHANNELS.get(kind, 3)
    data = table.get_data() if hasattr(table, "get_data") else table.original_bytes
    shares = np.frombuffer(data, np.uint8)[channels * min(max(index, 0), int(space[2])) :][:channels] / 255
    if kind == "/Lab":
        low, high = np.reshape([0, 100, *entry(base[1].get_object(), "/Range", (-100, 100) * 2)], (3, 2)).T
        shares = low + shares * (high - low)
    return list(shares.tolist())


def _from_lab(lightness: float, a: float, b: float) -> list[float]:
    """As sRGB."""
    root = (lightness + 16) / 116 + np.array([a / 500, 0, -b / 200])
    xyz = _PAPER_WHITE * np.where(root > 6 / 29, root**3, 108 / 841 * (root - 4 / 29))
    linear = np.clip(_RGB_OF_XYZ @ xyz, 0, 1)
    return list(np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear).tolist())
