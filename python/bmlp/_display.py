"""A relation as text, and as HTML for a notebook. Neither reads more than its first facts."""

from __future__ import annotations

import base64
import html

from bmlp import _worker
from bmlp._constants import Constants
from bmlp._errors import Error
from bmlp._remote import RemoteRelation

_SHOWN = 6
_WIDEST = 40


def _summary(relation: RemoteRelation) -> str:
    count = len(relation)
    return f"Relation({', '.join(relation.columns)}) with {count:,} fact{'s' * (count != 1)}"


def _rows(relation: RemoteRelation) -> list[list[str]]:
    if not relation.arity:
        return []
    arrays = _worker.call("head", [relation._handle], facts=_SHOWN).arrays
    texts = map(repr, Constants.received(arrays).to_list())
    cells = [text if len(text) <= _WIDEST else text[: _WIDEST - 3] + "..." for text in texts]
    rows = [cells[k : k + relation.arity] for k in range(0, len(cells), relation.arity)]
    return rows + [["..."] * relation.arity] * (len(relation) > len(rows))


def as_text(relation: RemoteRelation) -> str:
    try:
        rows = _rows(relation)
    except Error as error:
        return f"{_summary(relation)}, which cannot be shown: {error}"
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join([_summary(relation), *lines])


def as_html(relation: RemoteRelation, png: bytes | None) -> str:
    def line(tag: str, cells: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    head = line("th", list(relation.columns))
    body = "".join(line("td", row) for row in _rows(relation))
    picture = ""
    if png is not None:
        encoded = base64.b64encode(png).decode()
        picture = (
            f'<img src="data:image/png;base64,{encoded}" alt="Where the facts lie in the matrix" '
            'style="max-width:420px;max-height:420px">'
        )
    return (
        f"<p>{html.escape(_summary(relation))}</p>"
        '<div style="display:flex;gap:2em;align-items:flex-start">'
        f"<table><thead>{head}</thead><tbody>{body}</tbody></table>{picture}</div>"
    )
