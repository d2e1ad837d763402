"""Each peer's formulation, on a graph small enough to answer by hand."""

import shutil
from pathlib import Path

import pytest

from bench import inputs, process, sides
from bench.model import Artifact, Role
from bench.sides import CLINGO, GRAPHBLAS, NUMPY, SCIPY, TABLING

# A cycle through 1 and 2, a fork under 2, a self-loop on 5 and a repeated edge.
EDGES = "1\t2\r\n2\t1\r\n2\t3\r\n2\t3\r\n3\t4\r\n5\t5\r\n"
COUNTS = {"closure": 10, "reach": 4, "generation": 4}
WORK = [(peer, task) for peer in (GRAPHBLAS, NUMPY, TABLING, CLINGO) for task in COUNTS]


@pytest.mark.parametrize(("peer", "task"), [*WORK, (SCIPY, "closure"), (SCIPY, "reach")])
def test_count(peer: str, task: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    if peer == TABLING and not shutil.which(sides.SWIPL[0]):
        pytest.skip("SWI-Prolog is not installed")
    monkeypatch.setattr(inputs, "INPUTS", tmp_path)
    (tmp_path / "edge.facts").write_bytes(EDGES.encode())
    side = sides.peer(peer, task, Artifact(tmp_path, Path.mkdir), Role.ESSENTIAL)
    for artifact in side.needs:
        artifact.make()
    run = process.run(side, process.Limits(120, 120, 4e9))
    assert (run.error, run.count) == ("", COUNTS[task])
