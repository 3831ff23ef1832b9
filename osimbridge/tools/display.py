"""Short summaries of results, as text and as a table in a notebook."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

MOST_ROWS = 40


class Summary(NamedTuple):
    """A headline, and rows of cells beneath it. `header` names the columns."""

    headline: str
    rows: Sequence[Sequence[str]] = ()
    header: Sequence[str] = ()

    def _left_out(self) -> str:
        count = len(self.rows) - MOST_ROWS
        return f"... and {count} more" if count > 0 else ""

    def text(self) -> str:
        table = list(self.rows[:MOST_ROWS])
        if table and self.header:
            table.insert(0, self.header)
        widths: dict[int, int] = {}
        for row in table:
            for column, cell in enumerate(row):
                widths[column] = max(widths.get(column, 0), len(cell))
        lines = [self.headline]
        for row in table:
            cells = [cell.ljust(widths[column]) for column, cell in enumerate(row)]
            lines.append(("  " + "  ".join(cells)).rstrip())
        if self._left_out():
            lines.append(f"  {self._left_out()}")
        return "\n".join(lines)

    def html(self) -> str:
        parts = [f"<p><b>{escape(self.headline)}</b></p>"]
        if self.rows:
            head = _html_row("th", self.header) if self.header else ""
            body = "".join(_html_row("td", row) for row in self.rows[:MOST_ROWS])
            parts.append(f"<table>{head}{body}</table>")
        if self._left_out():
            parts.append(f"<p>{self._left_out()}</p>")
        return "".join(parts)


def _html_row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in cells) + "</tr>"


class Summarised:
    """Gives `repr`, `str` and a notebook's view from `_summary`. A dataclass needs ``repr=False`` to keep them."""

    def _summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def counted(count: int, noun: str) -> str:
    """As in "1 pose" and "2 poses"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def some_of(names: Sequence[str], most: int = 12) -> str:
    """The first few names."""
    return ", ".join(names[:most]) + (", ..." if len(names) > most else "")
