"""Python values as constants, and the arrays in which they cross to the worker."""

from __future__ import annotations

import contextlib
import datetime
import enum
import math
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np

from bmlp._errors import DataError, MissingValueError, is_instance
from bmlp._rdf import Literal, of_node
from bmlp._worker import Array

Constant = Any
"""A str, int, float, bool, Fraction, `Literal` or `Term`, or a tuple of those."""


@dataclass(frozen=True)
class Term:
    """A Prolog term that has no Python type, such as `Term("f(a,[1,2])")`, as its text."""

    text: str

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"Term({self.text!r})"


class Kind(enum.IntEnum):
    """The kinds of cmd/bmlp-python/constants.go, which describes the layout."""

    STR = 0
    INT = 1
    FLOAT = 2
    BOOL = 3
    TUPLE = 4
    BIG_INT = 5
    FRACTION = 6
    TERM = 7
    LITERAL = 8


NUMERIC_KINDS = {"i": Kind.INT, "u": Kind.INT, "f": Kind.FLOAT, "b": Kind.BOOL}
_NO_TEXT = np.empty(0, np.uint8)


def is_missing(value: object) -> bool:
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    if isinstance(value, np.datetime64):
        return bool(np.isnat(value))
    if is_instance(value, "decimal", "Decimal"):
        return math.isnan(cast(Any, value))
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def widened(floats: Array) -> Array:
    """Returns 64-bit floats. 0.1 in fewer bits is the 0.1 of a rule, not 0.10000000149."""
    return (floats.astype(str) if floats.itemsize < 8 else floats).astype(np.float64)


def iso_text(moment: Any) -> str:
    """Spells a date, a time or an instant as one in a Parquet file is read."""
    zone = ""
    if isinstance(moment, np.datetime64):
        if np.datetime_data(moment.dtype)[0] in ("h", "m"):
            moment = moment.astype("M8[s]")
    elif isinstance(moment, datetime.datetime) and moment.tzinfo is not None:
        moment, zone = moment.astimezone(datetime.timezone.utc).replace(tzinfo=None), "Z"
    text = str(moment) if isinstance(moment, np.datetime64) else moment.isoformat()
    return (text.rstrip("0").rstrip(".") if "." in text and "+" not in text else text) + zone


def plain(value: object) -> Constant:
    """Returns a constant as a value of a built-in type, or says why it is none."""
    if is_missing(value):
        raise MissingValueError(f"{value!r} is a missing value, which is no constant")
    if isinstance(value, str):
        return value if type(value) is str else of_node(value)
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, int | np.integer) and not isinstance(value, np.timedelta64):
        return int(value)
    if isinstance(value, np.float32 | np.float16):
        value = float(str(value))
    if isinstance(value, float | np.floating):
        return float(value) + 0.0  # Python's -0.0 is equal to 0.0, and Prolog's is not.
    if isinstance(value, tuple):
        return tuple(map(plain, value))
    if isinstance(value, Term | Literal):
        return value
    if isinstance(value, datetime.date | datetime.time | np.datetime64):
        return iso_text(value)
    if is_instance(value, "uuid", "UUID"):
        return str(value)
    if is_instance(value, "decimal", "Decimal"):
        decimal: Any = value
        return int(decimal) if decimal.is_finite() and decimal == int(decimal) else float(decimal)
    if is_instance(value, "fractions", "Fraction"):
        fraction: Any = value
        return fraction.numerator if fraction.denominator == 1 else fraction
    raise TypeError(
        f"{value!r:.60} is a {type(value).__name__}, and a constant is a str, int, float, bool, "
        "Fraction, Decimal, date, tuple or bmlp.Term; convert it to one of those"
    )


def identity(value: Constant) -> object:
    """Returns a key for a plain value that tells 1, 1.0 and True apart."""
    return tuple(map(identity, value)) if type(value) is tuple else (type(value), value)


def _utf8(text: str) -> bytes:
    try:
        return text.encode()
    except UnicodeEncodeError as error:
        around = text[max(0, error.start - 20) : error.end + 20]
        raise DataError(f"the text {around!r} has a lone surrogate, so is not Unicode") from None


@contextlib.contextmanager
def _decoding() -> Iterator[None]:
    try:
        yield
    except UnicodeDecodeError as error:
        raise DataError(
            f"the symbol {error.object!r:.80} is not UTF-8, so it is no str; "
            "convert the Soufflé program's files to UTF-8, as `iconv -f latin1` does"
        ) from None


def _entries(value: Constant) -> Iterator[tuple[Kind, int | str]]:
    """Yields the kind, and the word or the text, of a plain value and of its items."""
    if isinstance(value, str):
        yield Kind.STR, value
    elif isinstance(value, bool):
        yield Kind.BOOL, int(value)
    elif isinstance(value, int):
        yield (Kind.INT, value) if -(2**63) <= value < 2**63 else (Kind.BIG_INT, f"{value:x}")
    elif isinstance(value, float):
        yield Kind.FLOAT, struct.unpack("q", struct.pack("d", value))[0]
    elif isinstance(value, Literal):
        yield Kind.LITERAL, 1 if value.language else 2 if value.datatype else 0
        yield Kind.STR, value.text
        yield Kind.STR, value.language or value.datatype or ""
    elif isinstance(value, tuple):
        yield Kind.TUPLE, len(value)
        for item in value:
            yield from _entries(item)
    else:
        yield Kind.TERM if isinstance(value, Term) else Kind.FRACTION, str(value)


class Constants(NamedTuple):
    """A list of constants, as the three arrays that the worker takes and gives."""

    kinds: Array
    words: Array
    text: Array

    @staticmethod
    def received(arrays: Sequence[Array]) -> Constants:
        return Constants(arrays[0], arrays[1].view(np.int64), arrays[2])

    @staticmethod
    def of_text(ends: Array, text: Array) -> Constants:
        return Constants(np.full(len(ends), Kind.STR, np.uint8), ends, text)

    @staticmethod
    def of_numbers(numbers: Array) -> Constants:
        if numbers.dtype.kind == "u" and int(numbers.max(initial=0)) >= 2**63:
            return Constants.of(numbers.tolist())
        kind = NUMERIC_KINDS[numbers.dtype.kind]
        if kind == Kind.FLOAT:
            numbers = (widened(numbers) + 0.0).view(np.int64)
        return Constants(np.full(len(numbers), kind, np.uint8), numbers.astype(np.int64), _NO_TEXT)

    @staticmethod
    def of(values: Sequence[object]) -> Constants:
        types = set(map(type, values))
        if types == {str}:
            strings: Any = values
            whole = "".join(strings)
            sizes = map(len, strings if whole.isascii() else map(_utf8, strings))
            ends = np.fromiter(sizes, np.int64, len(values)).cumsum()
            return Constants.of_text(ends, np.frombuffer(_utf8(whole), np.uint8))
        if types == {int} and (numbers := np.array(values)).dtype == np.int64:
            return Constants.of_numbers(numbers)
        kinds, words, text = [], [], bytearray()
        for value in values:
            for kind, content in _entries(plain(value)):
                if isinstance(content, str):
                    text += _utf8(content)
                kinds.append(kind)
                words.append(len(text) if isinstance(content, str) else content)
        return Constants(
            np.array(kinds, np.uint8), np.array(words, np.int64), np.frombuffer(text, np.uint8)
        )

    def with_no_value(self) -> Constants:
        """Appends what stands for a missing cell, which is facts.NoValue in Go."""
        text = np.append(self.text, np.frombuffer(b"@(none)", np.uint8))
        kinds = np.append(self.kinds, np.uint8(Kind.TERM))
        return Constants(kinds, np.append(self.words, len(text)), text)

    def kind(self) -> Kind | None:
        """Returns the kind of them all, or None if there are none or they differ."""
        kinds = np.where(self.kinds == Kind.BIG_INT, Kind.INT, self.kinds)
        return Kind(kinds[0]) if len(kinds) and (kinds == kinds[0]).all() else None

    def to_numpy(self) -> Array:
        """Returns numbers of one kind as such, and anything else as objects."""
        kind = self.kind()
        if kind == Kind.INT and not len(self.text):
            return self.words
        if kind == Kind.FLOAT:
            return self.words.view(np.float64)
        if kind == Kind.BOOL:
            return self.words.astype(bool)
        values = self.to_list()
        return np.fromiter(values, object, len(values))

    def to_list(self) -> list[Constant]:
        text, words = self.text.tobytes(), self.words.tolist()
        if not self.kinds.any():
            spans = zip([0, *words], words, strict=False)
            with _decoding():
                return [text[start:end].decode() for start, end in spans]
        if (self.kinds == Kind.INT).all():
            return list(words)
        entries = zip(self.kinds.tolist(), words, strict=True)
        start = 0

        def decode(kind: int, word: int) -> Constant:
            nonlocal start
            if kind == Kind.INT:
                return word
            if kind == Kind.FLOAT:
                return struct.unpack("d", struct.pack("q", word))[0]
            if kind == Kind.BOOL:
                return bool(word)
            if kind == Kind.TUPLE:
                return tuple([decode(*next(entries)) for _ in range(word)])
            if kind == Kind.LITERAL:
                lexical, suffix = decode(*next(entries)), decode(*next(entries))
                return Literal(
                    lexical, suffix if word == 1 else None, suffix if word == 2 else None
                )
            spelling, start = text[start:word].decode(), word
            return _of_spelling(kind, spelling)

        with _decoding():
            return [decode(kind, word) for kind, word in entries]


def _of_spelling(kind: int, spelling: str) -> Constant:
    if kind == Kind.STR:
        return spelling
    if kind == Kind.BIG_INT:
        return int(spelling, 16)
    if kind == Kind.FRACTION:
        from fractions import Fraction

        return Fraction(spelling)
    return Term(spelling)
