"""Reading, respelling and translating rules, against clingo's answers."""

import random
from pathlib import Path

import pytest
from clingo import Control

from bench import engines, process
from bench.datalog import dialects, syntax
from bench.datalog.joins import Query
from bench.model import Artifact, Role

ROUTES = """% A walk may change lines only at a hub.
stop(X) :- road(X,_) ; road(_,X) ; rail(X,_,_).
boarded(X,Y,Line) :- rail(X,Z,Line), walk(Z,Y).
hub(X) :- rail(X,_,A), rail(X,_,B), A > B.
walk(X,X) :- stop(X).
walk(X,Y) :- walk(X,Z), road(Z,Y), \\+ hub(Z), X \\= Y.
walk(X,Y) :- boarded(X,W,Line), rail(W,V,Line), walk(V,Y).
unused(X) :- walk(X,0).
"""
RULES = syntax.parse(ROUTES)


def facts(seed: int) -> dict[str, set[tuple[int, ...]]]:
    draw = random.Random(seed).randrange
    return {
        "road": {(draw(20), draw(20)) for _ in range(15)},
        "rail": {(draw(20), draw(20), draw(4)) for _ in range(10)},
    }


def walks(rules: syntax.Rules, seed: int) -> set[tuple[int, ...]]:
    stored = (f"{name}{row}." for name, rows in facts(seed).items() for row in rows)
    text = syntax.text(rules).replace("\\+", "not").replace("\\=", "!=")
    control = Control(["--warn=none"])
    control.add("base", [], text + "".join(stored))
    control.ground([("base", [])])
    found = control.symbolic_atoms.by_signature("walk", 2)
    return {tuple(term.number for term in atom.symbol.arguments) for atom in found}


def test_rules_read_back_as_they_are_written() -> None:
    text = "p(0,'a%b, c.').\nq(X) :- p(X,_), X =< 3, \\+ r(X), forall(p(X,Y), q(Y)).\n"
    assert syntax.text(syntax.parse(text)) == text


@pytest.mark.parametrize("text", ["p(X) :- q(X)", "p(X) :- q(X), !.", "p(X) :- X is 1 + 2."])
def test_what_is_not_understood_is_refused(text: str) -> None:
    with pytest.raises(ValueError, match="expected"):
        syntax.parse(text)


def test_each_version_of_a_rule_starts_from_its_new_facts() -> None:
    rules = syntax.parse("p(X,Y) :- e(X,Y).  p(X,Y) :- e(X,A), p(A,B), p(B,Y), \\+ s(A).")
    assert dialects.souffle(Query(rules, "p")).endswith(
        "p_(X, Y) :- p_(A, B), !s_(A), e_(X, A), p_(B, Y).\n.plan 1:(3,1,2)\n"
    )
    assert dialects.souffle(Query(rules, "p", hints={1: [(2, 1, 0)]})).endswith(
        "p_(X, Y) :- p_(B, Y), p_(A, B), !s_(A), e_(X, A).\n.plan 1:(2,3,1)\n"
    )


def test_a_peer_gets_only_the_rules_that_the_goal_needs() -> None:
    assert "unused" not in dialects.ascent(Query(RULES, "walk"))


def test_nemo_answers_the_translation(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(engines, "TEXTS", tmp_path)
    for name, rows in facts(1).items():
        lines = ("\t".join(map(str, row)) + "\n" for row in rows)
        (tmp_path / f"{name}.facts").write_text("".join(lines))
    folder = Artifact(tmp_path, Path.mkdir)
    side = engines.side(engines.NEMO, Query(RULES, "walk"), folder, Role.ESSENTIAL)
    for artifact in side.needs:
        artifact.make()
    run = process.run(side, process.Limits(120, 120, 4e9))
    assert (run.error, run.count) == ("", len(walks(RULES, 1)))
