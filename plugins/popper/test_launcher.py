"""The launcher, against real Popper where that is installed."""

import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from comparison import run
from release import obstacle

PLUGIN = Path(__file__).parent
BIAS = "head_pred(ancestor,2). body_pred(parent,2). body_pred(married,2). max_vars(3). max_body(2)."
needs_popper = pytest.mark.skipif(obstacle() is not None, reason=obstacle() or "")


@pytest.fixture
def task(tmp_path: Path) -> Path:
    folder = tmp_path / "task"
    shutil.copytree(PLUGIN / "../../examples/ilp/ancestor", folder)
    (folder / "bias.pl").write_text(f"{BIAS} enable_recursion.\n")
    return folder


def refusal(task: Path, python_path: Path) -> str:
    done = subprocess.run(
        [sys.executable, "-S", str(PLUGIN), str(task)],
        env={**os.environ, "PYTHONPATH": str(python_path)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 1
    return done.stderr


def test_says_what_is_missing(task: Path, tmp_path: Path) -> None:
    assert "has no bk.pl" in refusal(tmp_path, tmp_path)
    assert "Popper is absent" in refusal(task, tmp_path)
    (tmp_path / "popper").mkdir()
    (tmp_path / "popper/__init__.py").touch()
    assert "is not Popper 5.0.0" in refusal(task, tmp_path)


@needs_popper
def test_learns_recursion_with_the_same_coverage(task: Path) -> None:
    report = run("check", [str(task)])
    assert report.same > 0
    assert report.same + report.cut_short == report.tests
    assert report.score == [4, 0, 4, 0]


@needs_popper
def test_leaves_rules_to_popper_unless_they_are_finite(task: Path) -> None:
    background = task / "bk.pl"
    facts = background.read_text().replace("parent(", "begat(")
    background.write_text(f"{facts}parent(X, Y) :- begat(X, Y).\n")
    deferred = run("check", [str(task)])
    enumerated = run("check", [str(task), "--finite", "parent/2"])
    assert deferred.outside > 0
    assert enumerated.outside == 0
    assert deferred.different == enumerated.different == []
    assert deferred.score == enumerated.score == [4, 0, 4, 0]


@needs_popper
@pytest.mark.parametrize("options", [[], ["--noisy"]])
def test_search_takes_the_same_course(task: Path, options: list[str]) -> None:
    chance = random.Random(1)
    pairs = [(x, y) for x in range(12) for y in range(12)]
    relations = {name: sorted(chance.sample(pairs, 20)) for name in ("parent", "married")}
    chained = {(x, z) for x, y in relations["parent"] for w, z in relations["married"] if y == w}
    facts = (f"{name}{pair}.\n" for name, related in relations.items() for pair in related)
    examples = (f"{'pos' if pair in chained else 'neg'}(ancestor{pair}).\n" for pair in pairs)
    (task / "bk.pl").write_text("".join(facts))
    (task / "exs.pl").write_text("".join(sorted(examples)))
    (task / "bias.pl").write_text(BIAS)
    theirs, ours = (run(mode, [str(task), *options]) for mode in ("popper", "check"))
    assert ours.same == ours.tests == theirs.tests
    assert ours.hypotheses == theirs.hypotheses
    assert ours.score == theirs.score == [len(chained), 0, len(pairs) - len(chained), 0]


@needs_popper
def test_learns_a_head_of_three_arguments(task: Path) -> None:
    couples = [(f"m{i}", f"f{i}", f"c{i}") for i in range(6)]
    facts = (f"married({m},{f}). parent({m},{c})." for m, f, c in couples)
    (task / "bk.pl").write_text(":- style_check(-discontiguous).\n" + "\n".join(facts))
    wrong = [*(f"m0,f0,c{i}" for i in (1, 2)), "m0,f1,c0"]
    examples = [*(f"pos(family({','.join(c)}))." for c in couples)]
    (task / "exs.pl").write_text("\n".join([*examples, *(f"neg(family({w}))." for w in wrong)]))
    (task / "bias.pl").write_text(BIAS.replace("ancestor,2", "family,3"))
    report = run("check", [str(task)])
    assert report.same == report.tests > 0
    assert report.score == [6, 0, 3, 0]
