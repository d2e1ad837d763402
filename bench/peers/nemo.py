"""Nemo: `python -m bench.peers.nemo RULES FOLDER`. It loads the facts as it first needs them."""

import os
import sys
from pathlib import Path
from time import perf_counter

from nmo_python import NemoEngine, load_string  # type: ignore[import-untyped]


def main() -> None:
    rules, folder = map(Path, sys.argv[1:])
    engine = NemoEngine(load_string(rules.read_text().replace("FOLDER", str(folder.resolve()))))
    print("ready", flush=True)
    start = perf_counter()
    engine.reason()
    [size] = next(engine.result("size"), [0])
    print(f"seconds {perf_counter() - start}\n{size}", flush=True)
    os._exit(0)  # without freeing the relations, which would only add to its time


if __name__ == "__main__":
    main()
