"""Small tables, as aligned text and as HTML."""

from dataclasses import dataclass
from math import isfinite


def number(value: float | None) -> str:
    return f"{value + 0.0:.9g}" if value is not None and isfinite(value) else "-"


@dataclass(frozen=True)
class Table:
    """The first column holds names, and the others figures."""

    header: list[str] | None
    rows: list[list[str]]

    def text(self) -> str:
        lines = self.rows if self.header is None else [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join(
            "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]).rstrip()
            for line in lines
        )

    def html(self) -> str:
        from html import escape

        def line(tag: str, cells: list[str]) -> str:
            return "".join(
                f'<{tag} style="text-align:{"right" if k else "left"}">{escape(cell)}</{tag}>'
                for k, cell in enumerate(cells)
            )

        lines = [] if self.header is None else [line("th", self.header)]
        lines += [line("td", row) for row in self.rows]
        return "<table>" + "".join(f"<tr>{cells}</tr>" for cells in lines) + "</table>"
