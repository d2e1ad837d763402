"""Times what `import bmlp` and a first closure add to `import numpy`."""

import sys
from importlib import import_module

from bench.peers.protocol import Job


def first_closure() -> list[object]:
    import bmlp

    return list(bmlp.Relation([("a", "b"), ("b", "c")]).closure())


if __name__ == "__main__":
    sys.path.insert(0, "python")
    import_module("numpy")
    Job.read().measure(first_closure, len)
