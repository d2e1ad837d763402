"""Writes the citation graph: large, acyclic, and with a closure that is nearly dense."""

import math
import random
from pathlib import Path

SEED = 2024


def write(folder: Path, size: str) -> None:
    """Each node cites up to five earlier ones.

    Three times in ten that is one which is cited already, and otherwise a recent one, a
    twentieth of the graph back on average. Only `random()` is the same in every Python.
    """
    nodes, draw = int(size), random.Random(SEED).random
    cited: list[int] = []
    folder.mkdir(exist_ok=True)
    with (folder / "edge.facts").open("w") as file:
        for node in range(1, nodes):
            own = {
                cited[int(draw() * len(cited))]
                if cited and draw() < 0.3
                else max(0, node - 1 - int(-math.log(1 - draw()) * nodes / 20))
                for _ in range(5)
            }
            cited += sorted(own)
            file.writelines(f"{node}\t{other}\n" for other in sorted(own))
