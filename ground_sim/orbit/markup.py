"""Parses XML, for OMM and for KML."""

from xml.etree import ElementTree

import defusedxml.ElementTree
from defusedxml import DefusedXmlException

from ground_sim.errors import BadInput


def parse_xml(text: str, file: str) -> ElementTree.Element:
    """Only a DOCTYPE can declare entities, so only a text with one needs the guarded parser, which is far slower."""
    parser = defusedxml.ElementTree if "<!DOCTYPE" in text else ElementTree
    try:
        root: ElementTree.Element = parser.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise BadInput(f"not valid XML: {error}", file) from None
    except DefusedXmlException:
        raise BadInput("the XML declares entities, which this kind of file has no use for", file) from None
    return root


def local_name(tag: str) -> str:
    """A tag without its namespace."""
    return tag.rpartition("}")[2]
