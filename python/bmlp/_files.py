"""Files of facts and rules, and the options for reading them."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

Path = str | os.PathLike[str]


def absolute(path: Path) -> str:
    """The worker does not follow `os.chdir`, so it is given no relative path."""
    name = os.path.join(os.getcwd(), os.path.expanduser(os.fsdecode(path)))
    try:
        name.encode()
    except UnicodeEncodeError:
        raise ValueError(f"the name of the file {name!r} is not UTF-8") from None
    return name


@dataclass(frozen=True)
class File:
    """A file or a folder in any format of docs/formats.md. What is left out is detected.

    Attributes:
        name: The predicate to take from it. A table is given this name, in place of its file's.
        format: Overrides the extension, as "csv" does.
        header: Whether a table's first row names its columns.
        columns: The columns of a table to take, by name or by place from 0.
        separator: The character between a table's cells.
        encoding: Such as "windows_1252" or "shift_jis", if the text is not UTF-8.
        numbers: "value" reads any cell that spells a number as one, and "typed" only integers.
        missing: The cells that mean no value, such as ["NA", ""]. A row with one is left out.
        fill: The cell to read in the place of each missing one.
        comments: Whether #, % and // start a comment in a table.
        strict: Makes an error of any warning about the file.
    """

    path: Path
    _: KW_ONLY
    name: str | None = None
    format: str | None = None
    header: bool | None = None
    columns: Sequence[str | int] = ()
    separator: str | None = None
    encoding: str | None = None
    numbers: Literal["typed", "value"] | None = None
    missing: Sequence[str] | None = None
    fill: str | float | None = None
    comments: bool | None = None
    strict: bool = False

    def __post_init__(self) -> None:
        if self.separator is not None and len(self.separator) != 1:
            raise ValueError(f"a separator is one character, not {self.separator!r}")
        for name in ("header", "comments"):
            if not isinstance(choice := getattr(self, name), bool | None):
                raise ValueError(f"{name} is True, False or None, not {choice!r}")
        for name in ("columns", "missing"):
            if isinstance(value := getattr(self, name), str):
                raise TypeError(f"{name} is a list, such as [{value!r}]")
        object.__setattr__(self, "path", absolute(self.path))


def described(file: File) -> dict[str, Any]:
    """Returns a file as the worker takes it, which counts columns from 1."""
    places = [0 if isinstance(column, str) else int(column) for column in file.columns]
    if any(place < 0 for place in places):
        raise ValueError("the columns of a file are counted from 0, and not from the end")
    return dataclasses.asdict(file) | {
        "columns": [place + 1 for place in places],
        "column_names": [column if isinstance(column, str) else "" for column in file.columns],
        "separator": ord(file.separator or "\0"),
        "fill": None if file.fill is None else str(file.fill),
    }
