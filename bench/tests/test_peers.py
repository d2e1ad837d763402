"""Each peer's formulation, on a graph small enough to answer by hand."""

import shutil
from pathlib import Path

import pytest

from bench import inputs, process, sides
from bench.model import Role
from bench.sides import CLINGO, GRAPHBLAS, NUMPY, SCIPY, TABLING

# A cycle through 1 and 2, a fork under 2, a self-loop on 5 and a repeated edge.
GRAPH = {"edge": "1\t2\r\n2\t1\r\n2\t3\r\n2\t3\r\n3\t4\r\n5\t5\r\n"}
# Of the 25 pairs, ad, da, be, eb, bd, cd and ce are not foreign.
PLACES = {"location": "a\nb\nc\nd\ne\n", "contains": "a\tb\nb\tc\n", "adjoins": "a\td\ne\tb\n"}
COUNTS = {"closure": 10, "reach": 4, "generation": 4, "foreign": 18}
WORK = [(peer, task) for peer in (GRAPHBLAS, NUMPY, TABLING, CLINGO) for task in COUNTS]


@pytest.mark.parametrize(("peer", "task"), [*WORK, (SCIPY, "closure"), (SCIPY, "reach")])
def test_count(peer: str, task: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    if peer == TABLING and not shutil.which(sides.SWIPL[0]):
        pytest.skip("SWI-Prolog is not installed")
    monkeypatch.setattr(inputs, "INPUTS", tmp_path)
    folder, files = (inputs.freebase(), PLACES) if task == "foreign" else (inputs.graph("g"), GRAPH)
    folder.path.mkdir()
    for name, text in files.items():
        (folder.path / f"{name}.facts").write_bytes(text.encode())
    side = sides.peer(peer, task, folder, Role.ESSENTIAL)
    for artifact in side.needs:
        artifact.make()
    run = process.run(side, process.Limits(120, 120, 4e9))
    assert (run.error, run.count) == ("", COUNTS[task])
