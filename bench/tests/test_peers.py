"""Each peer's formulation, on a graph small enough to answer by hand."""

import shutil
from pathlib import Path

import pytest

from bench import generate, inputs, process, sides
from bench.model import Role
from bench.peers import bitsets
from bench.sides import CLINGO, GRAPHBLAS, NETWORKIT, NUMPY, SCIPY, TABLING

# A cycle through 1 and 2, a fork under 2, a self-loop on 5 and a repeated edge.
GRAPH = {"edge": "1\t2\r\n2\t1\r\n2\t3\r\n2\t3\r\n3\t4\r\n5\t5\r\n"}
# Of the 25 pairs, ad, da, be, eb, bd, cd and ce are not foreign.
PLACES = {"location": "a\nb\nc\nd\ne\n", "contains": "a\tb\nb\tc\n", "adjoins": "a\td\ne\tb\n"}
COUNTS = {"closure": 10, "reach": 4, "generation": 4, "foreign": 18}
WORK = [(peer, task) for peer in (GRAPHBLAS, TABLING, CLINGO) for task in COUNTS]
WORK += [(peer, task) for peer in (SCIPY, NUMPY) for task in ("closure", "reach")]


@pytest.mark.parametrize(("peer", "task"), [*WORK, (NETWORKIT, "closure")])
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


def test_moves_flow_round_a_loop_until_an_assignment(tmp_path: Path) -> None:
    files = {
        "cfg_edge": "1\t2\n2\t3\n3\t4\n4\t2\n4\t5\n",
        "child_path": "x.f\tx\n",
        "path_moved_at_base": "x\t4\n",
        "path_assigned_at_base": "x.f\t3\nx\t5\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.facts").write_text(text)
    counts = {point: bits.bit_count() for point, bits in bitsets.uninitialised(tmp_path).items()}
    assert counts == {"2": 2, "3": 1, "4": 2, "5": 0}


def test_trials_as_bits_agree_with_one_trial_at_a_time(tmp_path: Path) -> None:
    generate.network(tmp_path, "120", "30")
    needs, makes, off, nutrient = (
        bitsets.grouped(bitsets.rows(tmp_path, name))
        for name in ("needs", "makes", "off", "nutrient")
    )
    found, sizes = bitsets.growth(tmp_path), set()
    for bit, [trial] in enumerate(bitsets.rows(tmp_path, "trial")):
        have = {m for [m] in bitsets.rows(tmp_path, "medium")} | set(nutrient[trial])
        for _ in needs:
            fired = [s for s in needs if s not in off[trial] and have.issuperset(needs[s])]
            have.update(m for step in fired for m in makes[step])
        assert {m for m, trials in found.items() if trials >> bit & 1} == have
        sizes.add(len(have))
    assert len(sizes) > 1
