"""Files of facts and rules, and the options for reading them."""

from __future__ import annotations

import csv
import dataclasses
import os
import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from bmlp import _worker
from bmlp._errors import DataError, require
from bmlp._sources import find_columns

Path = str | os.PathLike[str]

_SEPARATORS = ",\t;| "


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
        encoding: Such as "iso_latin_1" or "shift_jis".
        numbers: "value" reads a cell such as 1.0 or 1e+05 as the number that it spells.
        missing: The cells that mean no value, such as ["NA"]. A row with one is left out.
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
    strict: bool = False

    def __post_init__(self) -> None:
        if self.separator is not None and len(self.separator) != 1:
            raise ValueError(f"a separator is one character, not {self.separator!r}")
        if not isinstance(self.header, bool | None):
            raise ValueError(f"header is True, False or None, not {self.header!r}")
        for name in ("columns", "missing"):
            if isinstance(value := getattr(self, name), str):
                raise TypeError(f"{name} is a list, such as [{value!r}]")
        object.__setattr__(self, "path", absolute(self.path))


def described(file: File) -> dict[str, Any]:
    """Returns a file as the worker takes it, which counts columns from 1."""
    if any(isinstance(column, str) for column in file.columns):
        file = _with_places(file)
    if any(int(place) < 0 for place in file.columns):
        raise ValueError("the columns of a file are counted from 0, and not from the end")
    return dataclasses.asdict(file) | {
        "columns": [int(place) + 1 for place in file.columns],
        "separator": ord(file.separator or "\0"),
    }


def _with_places(file: File) -> File:
    """Finds named columns in the schema, or in the first line that has them all."""
    if (file.format or os.path.splitext(file.path)[1][1:]).lower() == "parquet":
        schema = require("pyarrow.parquet", "finding columns by name").read_schema(file.path)
        return dataclasses.replace(file, columns=find_columns(file.columns, schema.names))
    whole = described(dataclasses.replace(file, columns=()))
    names = {column for column in file.columns if isinstance(column, str)}
    lines = re.split(r"[\r\n]+", _worker.call("first_lines", **whole).value.strip())[:100]
    for line in lines:
        for separator in file.separator or _SEPARATORS:
            cells = _cells(line, separator)
            if names <= set(cells):
                places = [cells.index(c) if isinstance(c, str) else c for c in file.columns]
                return dataclasses.replace(file, columns=places, header=True, separator=separator)
    raise DataError(
        f"{file.path} has no header with the columns {', '.join(map(repr, sorted(names)))}; "
        f"it starts with {lines[0]!r:.200}. Columns may also be given by place, from 0"
    )


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    try:
        (cells,) = csv.reader([line], delimiter=separator, skipinitialspace=True)
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]
