"""Changing properties and objects in the bytes of an .osim file, and nothing beside them."""

import codecs
import re
from collections.abc import Sequence
from dataclasses import dataclass
from xml.sax.saxutils import escape

from osimbridge.importer.document import Element
from osimbridge.tools.files import encoding_of

_MARKUP = re.compile(
    r"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)|<\?.*?(?:\?>|\Z)|<!DOCTYPE[^>]*>"
    r"""|<(?P<closing>/?)(?P<tag>[^\s/>]+)(?:"[^"]*"|'[^']*'|[^>"'])*>""",
    re.DOTALL | re.ASCII,
)
_WORD = re.compile(r"<!--.*?-->|<\?.*?\?>|<!\[CDATA\[|(?P<word>[\w.+-]+)", re.DOTALL | re.ASCII)
_NAME = re.compile(r"""\sname\s*=\s*(["'])(?P<name>.*?)\1""", re.DOTALL | re.ASCII)
_INDENT = re.compile(r"[ \t]*(?P<line>(?:\r\n|\r|\n)[ \t]*)")


@dataclass
class _Span:
    """Where an element's content lies in the text. For <tag/>, that is the place of the closing "/>"."""

    tag: str
    start: int
    end: int
    self_closing: bool
    outer_start: int
    outer_end: int
    """The same with its tags."""


def _lossless_codec(data: bytes) -> str:
    """A codec that shows the markup and gives the same bytes back. Latin-1 does that for any extension of ASCII."""
    encoding = encoding_of(data[:256])
    if encoding in ("utf-16", "utf-32"):
        return encoding + ("-le" if data.startswith(codecs.BOM_UTF16_LE) else "-be")
    return encoding if encoding.startswith("utf-16") else "latin-1"


def _spans(text: str) -> list[_Span]:
    """One for each element, in the order of the document."""
    spans: list[_Span] = []
    unclosed: list[_Span] = []
    for match in _MARKUP.finditer(text):
        if not match["tag"]:
            continue
        if match["closing"]:
            span = unclosed.pop()
            span.end, span.outer_end = match.span()
        elif match[0].endswith("/>"):
            spans.append(_Span(match["tag"], match.end() - 2, match.end(), True, *match.span()))
        else:
            spans.append(_Span(match["tag"], match.end(), match.end(), False, *match.span()))
            unclosed.append(spans[-1])
    return spans


class OsimText:
    """The bytes of a file beside their parsed tree, `root`."""

    def __init__(self, data: bytes, root: Element) -> None:
        self._codec = _lossless_codec(data)
        self._text = data.decode(self._codec, "surrogatepass")
        self._spans = dict(zip(root.iter("*"), _spans(self._text)))
        self._replaced: list[tuple[int, int, str]] = []
        self._added: dict[Element, list[str]] = {}

    def set(self, owner: Element, tag: str, words: Sequence[str], changed: Sequence[bool]) -> None:
        """Give a property of `owner` the value `words`. Those that are not `changed` keep their spelling."""
        written = owner.find(tag)
        if written is None:
            self._added.setdefault(owner, []).append(f"<{tag}>{' '.join(words)}</{tag}>")
            return
        span = self._spans[written]
        present = [match for match in _WORD.finditer(self._text, span.start, span.end) if match["word"]]
        if not present:
            self._replaced.append(self._put_first(span, " ".join(words)))
        for match, word, differs in zip(present, words, changed):
            if differs:
                self._replaced.append((match.start(), match.end(), word))

    def replace(self, element: Element, lines: Sequence[str]) -> None:
        """Write `lines` in place of an element and its tags. They keep to its line, unless it begins one."""
        span = self._spans[element]
        before = self._text[self._text.rfind(">", 0, span.outer_start) + 1 : span.outer_start]
        indent = re.search(r"(?:\r\n|\r|\n)[ \t]*\Z", before)
        content = self._with_written_names((indent[0] if indent else "").join(lines))
        self._replaced.append((span.outer_start, span.outer_end, content))

    def _with_written_names(self, content: str) -> str:
        """OpenSim compares names byte by byte, and a file may mix encodings, so each keeps its own bytes."""
        if content.isascii():
            return content
        spellings = {}
        for element, span in self._spans.items():
            name = escape("".join(element.get("name", "").split()))
            if not name.isascii() and (written := _NAME.search(self._text, span.outer_start, span.start)):
                spellings[name] = re.sub(r"(?a)\s", "", written["name"])
        longest_first = "|".join(map(re.escape, sorted(spellings, key=len, reverse=True)))
        return re.sub(longest_first, lambda match: spellings.get(match[0], match[0]), content)

    @staticmethod
    def _put_first(span: _Span, content: str) -> tuple[int, int, str]:
        if span.self_closing:
            return span.start, span.end, f">{content}</{span.tag}>"
        return span.start, span.start, content

    def as_bytes(self) -> bytes:
        replaced = list(self._replaced)
        for owner, properties in self._added.items():
            span = self._spans[owner]
            indent = _INDENT.match(self._text, span.start)
            new_line = indent["line"] if indent else ""
            replaced.append(self._put_first(span, "".join(new_line + item for item in properties)))
        text = self._text
        for start, end, content in sorted(replaced, reverse=True):
            text = text[:start] + content + text[end:]
        return text.encode(self._codec, "surrogatepass")
