"""Reading and writing the tables of the peers that work on arrays."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.integer]


@dataclass(frozen=True)
class Relations:
    """Named arrays of (row, column), which index `names`."""

    names: Indices
    pairs: dict[str, Indices]

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def start(self) -> int:
        """Where node 1 is."""
        return int(np.searchsorted(self.names, 1))


def read_edges(table: Path) -> Indices:
    return np.loadtxt(table, dtype=np.int32, delimiter="\t", ndmin=2)


def read_relations(folder: Path) -> Relations:
    return _read_freebase(folder) if (folder / "location.facts").exists() else _read_graph(folder)


def _read_graph(folder: Path) -> Relations:
    edges, listed = read_edges(folder / "edge.facts"), folder / "node.facts"
    if listed.exists():  # numbered from 1 with no gaps
        return Relations(read_edges(listed).ravel(), {"edge": edges - 1})
    names, numbered = np.unique(edges, return_inverse=True)
    return Relations(names, {"edge": numbered.reshape(edges.shape)})


def _read_freebase(folder: Path) -> Relations:
    number = {name: i for i, name in enumerate((folder / "location.facts").read_text().split())}
    pairs: dict[str, Indices] = {}
    for name in ("contains", "adjoins"):
        cells = (folder / f"{name}.facts").read_text().split()
        pairs[name] = np.array([number[cell] for cell in cells]).reshape(-1, 2)
    return Relations(np.arange(len(number)), pairs)


def write_rows(path: Path, names: Indices, rows: Iterable[Indices]) -> None:
    """Writes tab-separated pairs, a row at a time: many times faster than numpy.savetxt."""
    texts = np.array([str(name) for name in names.tolist()], dtype=object)
    with path.open("w") as file:
        for text, row in zip(texts, rows, strict=True):
            if len(row):
                file.write(f"{text}\t" + f"\n{text}\t".join(texts[row].tolist()) + "\n")
