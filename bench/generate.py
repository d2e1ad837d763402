"""Writes the generated inputs, all seeded: `python -m bench.generate KIND PATH ARGUMENT...`.

It runs as a process of its own because a child starts with its parent's peak memory, so
the harness has to stay small.
"""

import pkgutil
import random
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from bench.peers.tables import Indices, read_edges, write_rows

SEED = 2024
Pair = tuple[str, str]


def _graph(folder: Path, nodes: int, rows: Iterable[Indices]) -> None:
    """A folder of node.facts and edge.facts, with nodes numbered from 1."""
    folder.mkdir(exist_ok=True)
    names = np.arange(1, nodes + 1)
    (folder / "node.facts").write_text("".join(f"{name}\n" for name in names))
    write_rows(folder / "edge.facts", names, rows)


def _edges(folder: Path, nodes: int, sources: Indices, targets: Indices) -> None:
    order = np.argsort(sources, kind="stable")
    starts = np.searchsorted(sources[order], np.arange(nodes + 1))
    targets = targets[order]
    _graph(folder, nodes, (targets[starts[i] : starts[i + 1]] for i in range(nodes)))


def _random_rows(nodes: int, p: float, seed: int = SEED) -> Iterable[Indices]:
    rng = np.random.default_rng(seed)
    return (np.flatnonzero(rng.random(nodes) < p) for _ in range(nodes))


def dg(folder: Path, n: str, p: str, seed: str = str(SEED)) -> None:
    """The paper's DG: each edge is present with probability p."""
    _graph(folder, int(n), _random_rows(int(n), float(p), int(seed)))


def dg_text(path: Path, n: str, p: str) -> None:
    """The same graph as the paper writes it, with constants c1 to cn."""
    names = np.array([f"c{i + 1}" for i in range(int(n))], dtype=object)
    with path.open("w") as file:
        file.writelines(f"node({name}).\n" for name in names)
        for name, row in zip(names, _random_rows(int(n), float(p)), strict=True):
            if len(row):
                file.write(f"edge({name}," + f").\nedge({name},".join(names[row]) + ").\n")


def halves(folder: Path, n: str) -> None:
    """DG at p = 0.5 without the edges between odd and even nodes, so that no row fills up."""
    rows = enumerate(_random_rows(int(n), 0.5))
    _graph(folder, int(n), (row[row % 2 == i % 2] for i, row in rows))


def chain(folder: Path, n: str) -> None:
    nodes = np.arange(int(n))
    _edges(folder, int(n), nodes[:-1], nodes[1:])


def links(folder: Path, n: str) -> None:
    """A chain from 0 to n, as e/2."""
    folder.mkdir(exist_ok=True)
    _table(folder / "e.facts", ((i, i + 1) for i in range(int(n))))


def _table(path: Path, rows: Iterable[Iterable[object]]) -> None:
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))


def network(folder: Path, steps: str, trials: str) -> None:
    """A made-up metabolism, with trials that each lose a few steps and gain one nutrient.

    Substances are numbered in the order in which they can first be made. A step needs recent
    ones, which gives long pathways, and sometimes one that any pathway may need. It makes the
    next and sometimes an earlier one, which gives cycles and other routes.
    """
    rng, medium = random.Random(SEED), 30
    substances = medium + int(steps) * 7 // 10
    needs: set[tuple[str, str]] = set()
    makes: set[tuple[str, str]] = set()
    for place, number in enumerate(rng.sample(range(int(steps)), int(steps))):
        newest = medium + place * 7 // 10
        inputs = [rng.randrange(max(0, newest - 60), newest) for _ in range(rng.randint(1, 2))]
        inputs += [rng.randrange(min(newest, 2 * medium)) for _ in range(rng.randint(0, 2))]
        outputs = [newest, rng.randrange(newest if rng.random() < 0.2 else medium)]
        needs.update((f"s{number}", f"m{m}") for m in inputs)
        makes.update((f"s{number}", f"m{m}") for m in outputs)
    names = [f"t{i}" for i in range(int(trials))]
    tables: dict[str, Iterable[Iterable[str]]] = {
        "trial": ([name] for name in names),
        "step": ([f"s{i}"] for i in range(int(steps))),
        "medium": ([f"m{i}"] for i in range(medium)),
        "essential": ([f"m{i}"] for i in rng.sample(range(substances), medium)),
        "needs": sorted(needs),
        "makes": sorted(makes),
        "nutrient": ((name, f"m{rng.randrange(substances)}") for name in names),
        "off": (
            (name, f"s{step}")
            for name in names
            for step in rng.sample(range(int(steps)), rng.randint(1, 3))
        ),
    }
    folder.mkdir(exist_ok=True)
    for name, rows in tables.items():
        _table(folder / f"{name}.facts", rows)


def _clauses(name: str, pairs: Iterable[Pair]) -> str:
    return "".join(f"{name}({x},{y}).\n" for x, y in pairs)


def _distinct_pairs(table: Path) -> list[Pair]:
    return [(str(x), str(y)) for x, y in np.unique(read_edges(table), axis=0).tolist()]


def as_text(path: Path, folder: str) -> None:
    """A graph as facts that Prolog and clingo both read."""
    path.write_text(_clauses("edge", _distinct_pairs(Path(folder, "edge.facts"))))


def freebase_text(path: Path, folder: str) -> None:
    with path.open("w") as file:
        for name in ("location", "contains", "adjoins"):
            for line in Path(folder, f"{name}.facts").read_text().splitlines():
                constants = (cell.strip("/").replace("/", "_") for cell in line.split("\t"))
                file.write(f"{name}({','.join(constants)}).\n")


def _relations(triples: str) -> dict[str, list[Pair]]:
    """Each relation's distinct pairs, with the entities numbered."""
    numbers: dict[str, int] = {}
    relations: dict[str, set[Pair]] = {}
    for line in Path(triples).read_text().splitlines():
        head, name, tail = line.split("\t")
        x, y = (str(numbers.setdefault(entity, len(numbers) + 1)) for entity in (head, tail))
        relations.setdefault(name.lstrip("_"), set()).add((x, y))
    return {name: sorted(pairs) for name, pairs in sorted(relations.items())}


def relation(folder: Path, triples: str, name: str) -> None:
    folder.mkdir(exist_ok=True)
    (folder / "edge.facts").write_text("".join(f"{x}\t{y}\n" for x, y in _relations(triples)[name]))


def held_out(folder: Path, graph: str, count: str) -> None:
    """A graph less some random edges in rest.pl, and those edges in held.pl."""
    pairs = _distinct_pairs(Path(graph, "edge.facts"))
    random.Random(SEED).shuffle(pairs)
    folder.mkdir(exist_ok=True)
    (folder / "held.pl").write_text(_clauses("edge", pairs[: int(count)]))
    (folder / "rest.pl").write_text(_clauses("edge", sorted(pairs[int(count) :])))


def learning_task(folder: Path, triples: str, target: str, count: str) -> None:
    """Background facts, and examples of h/2: half from `target`, half with a random tail."""
    relations, rng = _relations(triples), random.Random(SEED)
    positive = rng.sample(relations[target], int(count) // 2)
    examples, tails = set(positive), [y for _, y in relations[target]]
    while len(examples) < int(count):
        examples.add((rng.choice(positive)[0], rng.choice(tails)))
    folder.mkdir(exist_ok=True)
    (folder / "bk.pl").write_text("".join(_clauses(*item) for item in relations.items()))
    (folder / "examples.pl").write_text(_clauses("h", sorted(examples)))
    (folder / "relations.pl").write_text("".join(f"{name}.\n" for name in relations))


def orders_task(folder: Path, count: str) -> None:
    """Orders of boxes of items, which have kinds. Every order is an example of h/1."""
    rng, orders = random.Random(SEED), range(int(count))
    boxes = [
        f"o{o},b{b}" for b, o in enumerate(o for o in orders for _ in range(rng.randint(2, 4)))
    ]
    items = [b for b in range(len(boxes)) for _ in range(rng.randint(1, 3))]
    facts = [f"has_box({box})" for box in boxes]
    facts += [f"has_item(b{b},i{i})" for i, b in enumerate(items)]
    kinds = {f"kind{k}": 1 / k for k in range(2, 14)}
    for kind, share in kinds.items():
        facts += [f"{kind}(i{i})" for i in range(len(items)) if rng.random() < share]
    folder.mkdir(exist_ok=True)
    (folder / "bk.pl").write_text("".join(f"{fact}.\n" for fact in facts))
    (folder / "examples.pl").write_text("".join(f"h(o{o}).\n" for o in orders))
    (folder / "relations.pl").write_text("".join(f"{name}.\n" for name in kinds))


if __name__ == "__main__":
    kind, destination, *arguments = sys.argv[1:]
    write = pkgutil.resolve_name(kind if ":" in kind else f"__main__:{kind}")
    write(Path(destination), *arguments)
