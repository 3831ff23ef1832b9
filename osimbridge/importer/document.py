"""From the text of an .osim file to an XML tree, accepting what OpenSim's lenient parser accepts."""

import re
from typing import Any

from lxml import etree

from osimbridge.errors import ModelError

MAX_DEPTH = 128
MAX_ELEMENTS = 2_000_000
OLDEST_VERSION = 10901
NEWEST_VERSION = 40600

Element = etree._Element

SCOPE = "\u00b7\u00b7"
"""Stands for ``::`` in tags, which XML reserves for namespaces."""

_IRREGULAR = re.compile(
    r"(?P<data><!\[CDATA\[.*?(?:\]\]>|\Z))"
    r"|(?P<ignored><!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z))"
    r"|(?P<scoped></?\w{1,200}::[\w:]*)"
    r"|(?P<doctype><!DOCTYPE[^>\[]*[>\[]?)"
    r"|(?P<ampersand>&(?!(?:amp|lt|gt|quot|apos|#\d{1,7}|#x[0-9a-fA-F]{1,6});))"
    r"|(?P<control>[\x00-\x08\x0b\x0c\x0e-\x1f\ufeff\ufffe\uffff])",
    re.DOTALL,
)


def _regular(text: str, file: str) -> str:
    """Well-formed XML with the same content on the same lines."""

    def mend(match: re.Match[str]) -> str:
        found = match[0]
        if match.lastgroup == "doctype" and found.endswith("["):
            line = text.count("\n", 0, match.start()) + 1
            raise ModelError("entity and other DTD declarations are not allowed", file, line, "DOCTYPE")
        if match.lastgroup == "scoped":
            return found.replace("::", SCOPE)
        if match.lastgroup == "ampersand":
            return "&amp;"
        return found if match.lastgroup == "data" else "\n" * found.count("\n")

    return _IRREGULAR.sub(mend, text)


def _innermost_open(text: str) -> str:
    """The element that is open where the parser gave up, for the message."""
    parser = etree.XMLPullParser(("start", "end"), resolve_entities=False, no_network=True)
    try:
        parser.feed(text.encode())
    except etree.XMLSyntaxError:
        text = ""
    stack: list[Any] = []
    for event, element in parser.read_events():
        if event == "start":
            stack.append(element)
        else:
            stack.pop()
    named = [element for element in stack if element.get("name")] or stack
    return label(named[-1]) if named else ""


def label(element: Element) -> str:
    """How messages refer to an element."""
    tag, name = element.tag.replace(SCOPE, "::"), element.get("name")
    return f"{tag} {name!r}" if name else f"<{tag}>"


def parse(text: str, file: str) -> Element:
    """The root element. Nothing outside `text` is ever read."""
    if not text.strip():
        raise ModelError("the file is empty", file, 1)
    if text.count("<") > 2 * MAX_ELEMENTS:
        raise ModelError(f"has more than the limit of {MAX_ELEMENTS:,} elements", file)
    regular = _regular(text, file)
    parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False, encoding="utf-8")
    try:
        root = etree.fromstring(regular.encode(), parser)
    except etree.XMLSyntaxError as error:
        cause = f"not well-formed XML: {error.msg}".replace(SCOPE, "::")
        if "depth" in error.msg:
            cause = f"elements are nested deeper than the limit of {MAX_DEPTH}"
        elif (error.lineno or 0) >= regular.rstrip().count("\n") + 1 and "<" in regular:
            cause += "; the file may be truncated"
        raise ModelError(cause, file, error.lineno or 1, _innermost_open(regular)) from None
    for element in root.findall("/".join("*" * MAX_DEPTH))[:1]:
        cause = f"elements are nested deeper than the limit of {MAX_DEPTH}"
        raise ModelError(cause, file, line_of(element), label(element))
    return root


def line_of(element: Element) -> int:
    line = element.sourceline
    return line if isinstance(line, int) else 0


def version_of(root: Element, file: str) -> int:
    """The document's format version. A file from before versions were written counts as 0."""
    text = (root.get("Version") or "0").strip() if root.tag == "OpenSimDocument" else "0"
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise ModelError(f"the Version {text!r} is not a whole number", file, line_of(root), label(root))
    return int(text)
