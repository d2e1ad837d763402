"""Between Prolog files, lists of facts and dense matrices, as in the paper's PyTorch package."""

from __future__ import annotations

import csv
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from bmlp import _files, _worker
from bmlp._constants import Constants
from bmlp._errors import DataError
from bmlp._files import Path
from bmlp.core._dense import Tensor, like, resized, truths

__all__ = [
    "boolean_matrix_to_integers",
    "convert_matrix_to_relations",
    "create_matrices_from_relations",
    "extract_relations_from_file",
    "integer_to_binary_code",
    "integers_to_boolean_matrix",
    "lists_to_matrix",
    "parse_prolog_binary_codes",
    "print_relations",
    "save_relations_to_csv",
]

Fact = tuple[Any, ...]
"""A predicate's name, and then its arguments."""


def _facts_in(path: Path) -> list[Fact]:
    arrays = _worker.call("list_facts", path=_files.absolute(path)).arrays
    return Constants.received(arrays).to_list()


def extract_relations_from_file(file_path: Path) -> tuple[list[Fact], list[Fact]]:
    """Returns a file's facts of arity one, and those of arity two, with every part as text."""
    facts = [tuple(map(str, fact)) for fact in _facts_in(file_path)]
    return [fact for fact in facts if len(fact) == 2], [fact for fact in facts if len(fact) == 3]


def create_matrices_from_relations(
    predicate: str,
    types: Sequence[str],
    unary_relations: Iterable[Fact],
    binary_relations: Iterable[Fact],
    verbose: bool = False,
) -> dict[str, Any]:
    """Returns a predicate as a NumPy matrix over the sorted members of its arguments' types.

    The keys are "matrix" and, each by type, "entity_to_index" and "index_to_entity".
    """
    members: dict[str, set[Any]] = {name: set() for name in types}
    for name, entity in unary_relations:
        members.get(name, set()).add(entity)
    entities = {name: dict(enumerate(sorted(found))) for name, found in members.items()}
    indices = {name: {e: i for i, e in found.items()} for name, found in entities.items()}
    matrix = np.zeros([len(members[name]) for name in types])
    for name, *arguments in binary_relations:
        if name != predicate:
            continue
        places = []
        for type_name, entity in zip(types, arguments, strict=False):
            if entity not in members[type_name]:
                fact = f"{name}({','.join(map(str, arguments))})"
                raise DataError(f"there is a fact {fact}, but none {type_name}({entity})")
            places.append(indices[type_name][entity])
        matrix[tuple(places)] = 1
    if verbose:
        print(f"{predicate} over {list(types)}: shape {matrix.shape}, {int(matrix.sum())} facts")
    return {"matrix": matrix, "entity_to_index": indices, "index_to_entity": entities}


def convert_matrix_to_relations(matrix: Tensor, index_to_entity: Mapping[int, Any]) -> list[Fact]:
    """Returns ("relation", row, column) for each true entry, row by row."""
    entries = np.argwhere(truths(matrix)).tolist()
    return [("relation", index_to_entity[i], index_to_entity[j]) for i, j in entries]


def print_relations(binary_relations: Iterable[Fact]) -> None:
    """Prints each fact on a line."""
    for name, *arguments in binary_relations:
        print(f"{name}({', '.join(map(str, arguments))})")


def save_relations_to_csv(
    unary_relations: Sequence[Fact],
    binary_relations: Sequence[Fact],
    dir_path: Path = "",
    verbose: bool = False,
) -> None:
    """Writes unary_relations.csv and binary_relations.csv in a folder, which it makes."""
    os.makedirs(dir_path or ".", exist_ok=True)
    for name, header, facts in (
        ("unary_relations.csv", ("type", "entity"), unary_relations),
        ("binary_relations.csv", ("relation", "entity1", "entity2"), binary_relations),
    ):
        path = os.path.join(dir_path, name)
        with open(path, "w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows([header, *facts])
        if verbose:
            print(f"{path}: {len(facts)} facts")


def integer_to_binary_code(n: int) -> tuple[list[int], int]:
    """Returns the bits of a number from the lowest, and how many they are."""
    bits = [int(digit) for digit in reversed(f"{n:b}")] if n else []
    return bits, len(bits)


def parse_prolog_binary_codes(path: Path) -> tuple[list[list[int]], int, int]:
    """Reads facts `name(Row, Bits)`, in which the Prolog BMLP keeps a matrix.

    Returns the bits of each row, the number of rows and the length of the longest.
    """
    facts = _facts_in(path)
    for name, *arguments in facts:
        if [type(n) for n in arguments] != [int, int] or min(arguments) < 0:
            fact = f"{name}({','.join(map(str, arguments))})"
            raise DataError(f"{path}: {fact} does not hold a row's number and its bits")
    codes = [integer_to_binary_code(bits)[0] for _, _, bits in sorted(facts)]
    return codes, len(codes), max(map(len, codes), default=0)


def integers_to_boolean_matrix(
    path: Path, is_squared: bool = False, to_tensor: bool = False
) -> Tensor:
    """Returns the matrix in a file of `name(Row, Bits)` facts, as a tensor or a Boolean array."""
    codes, rows, cols = parse_prolog_binary_codes(path)
    values = np.zeros((rows, cols), bool)
    for row, bits in zip(values, codes, strict=True):
        row[: len(bits)] = bits
    if is_squared:
        values = resized(values, max(rows, cols), max(rows, cols))
    return like(values) if to_tensor else values


def boolean_matrix_to_integers(
    matrix: Tensor, name: str = "abdm", path: Path = "cm.pl"
) -> list[int]:
    """Writes a matrix as facts `name(Row, Bits)`, and returns the bits of each row."""
    packed = np.packbits(truths(matrix), axis=1, bitorder="little")
    rows = [int.from_bytes(row.tobytes(), "little") for row in packed]
    with open(path, "w", encoding="utf-8") as file:
        file.writelines(f"{name}({i},{_decimal(bits)}).\n" for i, bits in enumerate(rows))
    return rows


def _decimal(n: int) -> str:
    """`str` refuses a number of over 4,300 digits, which a row of 15,000 columns is."""
    from decimal import Decimal

    return f"{Decimal(n):f}"


def lists_to_matrix(lists: Sequence[Sequence[int]]) -> Tensor:
    """Returns rows of zeros and ones as a tensor."""
    return like(truths(lists))
