"""The suites. Each is built at its published size, or at a small one for a quick run."""

from bench.model import Suite
from bench.suites import algebra, graphs, library, paper, programs


def standard(quick: bool) -> list[Suite]:
    builders = [
        *(paper.dg, paper.partial, paper.reach, paper.freebase),
        *(graphs.closure, graphs.written, graphs.generation),
        *(algebra.product, algebra.million, algebra.shapes),
        *(library.loading, library.calls, library.command, library.interpreter),
        *(programs.table, programs.cover, programs.update),
    ]
    return [build(quick) for build in builders]
