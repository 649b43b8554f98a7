"""How a DXF entity shows: whether it is plotted, in what colour, and in what linetype."""

import re
from typing import Any, NamedTuple

from ezdxf.colors import aci2rgb
from ezdxf.lldxf.const import BYBLOCK, BYLAYER
from ezdxf.lldxf.encoding import decode_dxf_unicode, decode_mif_to_unicode

from cpdp.job.colours import colour_names
from cpdp.job.reading import ReadOptions, any_of

# For a linetype that the file names but does not define. The lengths are AutoCAD's metric DASHED.
_DASHED_NAME = re.compile("dash|hidden|center|centre|phantom|dot|divide|border|acad_iso")
_USUAL_DASHES = (12.7, 6.35)
_FOREGROUND = 7  # black on paper, white on a dark screen
_OTHER_NAMES = {3: ("green",), _FOREGROUND: ("white",)}
_CLEAR, _CLEAR_BY_BLOCK = 0x02000000, 0x01000000


class Look(NamedTuple):
    """What a block's entities may inherit. `dashes` is empty for a solid line."""

    layer: str = "0"
    colours: tuple[str, ...] = ()
    dashes: tuple[float, ...] = ()
    clear: bool = False
    hidden: str = ""  # why
    others: tuple[str, ...] = ()  # further names, such as that of a centre mark's block

    @property
    def names(self) -> tuple[str, ...]:
        """All that select it."""
        return (self.layer, *self.others, *self.colours)


class Pens:
    """A document's layers and linetypes."""

    def __init__(self, document: Any, options: ReadOptions) -> None:
        self.layers = {plain_name(layer.dxf.name).casefold(): layer for layer in document.layers}
        self.linetypes = {own.dxf.name.casefold(): _dashes(own) for own in document.linetypes}
        self.wanted = options.layers + tuple(name for name, role in options.all_roles if role != "skip")
        self.model_space = Look(colours=self._colours(_FOREGROUND, None))
        self._looks: dict[tuple[Any, ...], Look] = {}

    def look_of(self, entity: Any, block: Look) -> Look:
        """`block` is the look of the INSERT that draws it."""
        given = vars(entity.dxf)  # several times quicker than asking for each attribute
        key = (block, entity.dxftype(), *map(given.get, _ATTRIBUTES))
        if key not in self._looks:
            self._looks[key] = self._look(entity, block)
        return self._looks[key]

    def _look(self, entity: Any, block: Look) -> Look:
        own = entity.dxf
        # As in CAD programs, layer 0 takes the layer of its block.
        name = block.layer if own.layer == "0" else plain_name(own.layer)
        layer = self.layers.get(name.casefold())
        if own.color == BYBLOCK and own.true_color is None:
            colours = block.colours
        elif own.color != BYLAYER or own.true_color is not None:
            colours = self._colours(own.color, own.true_color)
        else:
            colours = (
                self._colours(layer.dxf.color, layer.dxf.true_color) if layer else self.model_space.colours
            )
        linetype = own.linetype.casefold()
        if linetype == "bylayer":
            linetype = layer.dxf.linetype.casefold() if layer else "continuous"
        dashes = block.dashes if linetype == "byblock" else self._linetype(linetype)
        clear = own.transparency == _CLEAR or (own.transparency == _CLEAR_BY_BLOCK and block.clear)
        clear |= own.transparency is None and layer is not None and layer.transparency >= 1
        look = Look(name, colours, dashes, clear, others=block.others)
        return look._replace(hidden=self._why_hidden(entity, look, layer))

    def _why_hidden(self, entity: Any, look: Look, layer: Any) -> str:
        if entity.dxf.invisible or (layer and layer.is_frozen()):
            return "hidden entities"
        if entity.dxftype() == "INSERT":  # only freezing hides a whole block
            return ""
        if look.clear or entity.dxf.color < 0 or (layer and layer.is_off()):
            return "hidden entities"
        unplotted = look.layer.casefold() == "defpoints" or (layer and not layer.dxf.plot)
        if unplotted and entity.dxftype() != "POINT" and not any_of((look.layer,), self.wanted):
            return "entities on layers that are not plotted"
        return ""

    def _linetype(self, name: str) -> tuple[float, ...]:
        return self.linetypes.get(name, _USUAL_DASHES if _DASHED_NAME.match(name) else ())

    def _colours(self, number: int, true_colour: int | None) -> tuple[str, ...]:
        """Its code, plain names and number; but where a layer has such a name, that means the layer."""
        number = abs(number) if 0 < abs(number) < BYLAYER else _FOREGROUND
        if true_colour is not None:
            code = f"#{true_colour & 0xFFFFFF:06x}"
            number = next((own for own in (number, *range(1, 8)) if _code(own) == code), 0)
        else:
            code = _code(number)
        names = (*colour_names(code), *_OTHER_NAMES.get(number, ()), *([str(number)] if number else []))
        return tuple(name for name in names if name not in self.layers)


_ATTRIBUTES = ("layer", "color", "true_color", "linetype", "transparency", "invisible")


def _code(number: int) -> str:
    return "#000000" if number == _FOREGROUND else "#{:02x}{:02x}{:02x}".format(*aci2rgb(number))


def _dashes(linetype: Any) -> tuple[float, ...]:
    """Dashes and gaps in turn, from the signed lengths of its table entry."""
    pattern: list[float] = []
    for tag in linetype.pattern_tags.tags:
        if tag.code == 49:
            pattern += [0.0] * (len(pattern) % 2 != (tag.value < 0)) + [abs(tag.value)]
    pattern += [0.0] * (len(pattern) % 2)
    return tuple(pattern) if any(pattern[1::2]) else ()


def plain_name(raw: str) -> str:
    """A layer's name as its author typed it."""
    return str(decode_mif_to_unicode(decode_dxf_unicode(raw)) if "\\" in raw else raw).strip()
