"""Parsing XML without fetching anything or expanding entities without end."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from cpdp.errors import InputError
from cpdp.job import limits
from cpdp.readers.common.foreign import contents
from cpdp.support.files import decode

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_PLAIN_ENTITY = re.compile(r"""<!ENTITY\s+([\w.-]+)\s+(?:"([^"&<%]{0,2000})"|'([^"'&<%]{0,2000})')\s*>""")


def xml_text(path: Path) -> str:
    data = contents(path)
    declared = _DECLARED.match(data)
    encoding = declared[1].decode() if declared else None
    # A declaration that reads as ASCII is not in UTF-16, whatever it says.
    return decode(data, None if encoding and encoding.lower().startswith("utf") else encoding).lstrip()


def parse_xml(text: str) -> Element:
    try:
        return ElementTree.fromstring(_inline_plain_entities(text))
    except DefusedXmlException:
        raise InputError("it declares external or nested XML entities, which are never read") from None
    except ParseError as error:
        raise InputError(f"the XML is cut off or damaged: {error}") from None


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _inline_plain_entities(text: str) -> str:
    """Illustrator declares its namespaces and styles as entities of plain text."""
    values = {name: double or single for name, double, single in _PLAIN_ENTITY.findall(text)}
    if not values:
        return text
    reference = re.compile(r"&([\w.-]+);")
    growth = sum(len(values.get(match[1], "")) for match in reference.finditer(text))
    limits.check("bytes in expanded entities", growth, limits.FILE_BYTES)
    return reference.sub(lambda match: values.get(match[1], match[0]), _PLAIN_ENTITY.sub("", text))
