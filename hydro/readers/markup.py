"""XML that can neither expand entities nor fetch anything."""

import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from hydro.readers.file import File


def parse_xml(file: File) -> Element:
    """The root element, with every tag in lower case and without its namespace."""
    try:
        root = fromstring(re.sub(r"<\?xml[^>]*>", "", file.utf8.decode(), count=1))
    except ParseError as error:
        raise file.error("The XML is broken.", "Export it again.", error.position[0]) from None
    except DefusedXmlException:
        raise file.error("The XML declares entities, which are not read.", "Export it again without them.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    return root
