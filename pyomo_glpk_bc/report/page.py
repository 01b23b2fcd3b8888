"""The HTML report: one page that needs no other file."""

import base64
import io
from dataclasses import dataclass
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any

_STYLE = """
body { font: 15px system-ui, sans-serif; color: #222; background: #fff; max-width: 70em;
       margin: 1em auto; padding: 0 1em }
img { max-width: 100% }
table { border-collapse: collapse; display: inline-table; vertical-align: top;
        margin: 0 3em 1.5em 0; font-variant-numeric: tabular-nums }
th, td { padding: 0.2em 0.7em; border-bottom: 1px solid #ddd }
"""


@dataclass(frozen=True, repr=False)
class Report:
    """What ``statistics.report()`` gives. A notebook shows it inline."""

    #: The whole page.
    html: str

    def save(self, path: str | PathLike[str]) -> None:
        """Write the page to a file."""
        Path(path).write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles, and the notebook's typesetting of $...$, apart.
        style = "width:100%;height:60em;border:0"
        return f'<iframe sandbox srcdoc="{escape(self.html)}" style="{style}"></iframe>'


def _image(figure: Any, title: str) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130)
    data = base64.b64encode(buffer.getvalue()).decode()
    return f'<h2>{title}</h2><img alt="{title}" src="data:image/png;base64,{data}">'


def make_report(tables: str, figures: dict[str, Any]) -> Report:
    images = "".join(_image(figure, title) for title, figure in figures.items())
    return Report(
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>glpk_bc search</title>'
        f"<style>{_STYLE}</style></head><body><h1>glpk_bc search</h1>{tables}{images}</body></html>"
    )
