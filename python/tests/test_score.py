import pytest

from bmlp import Program, ProgramError, Score

RULES = ["lives(Y,P) :- wed(X,Y), lives(X,P)", "wed(X,Y) :- lives(X,Y), lives(Y,X)."]


def town():
    return Program(
        wed=[("a", "b"), ("b", "a"), ("c", "d")], lives=[("a", "x"), ("b", "x"), ("c", "y")]
    )


def test_scores_each_rule():
    spouses, nothing = town().score(RULES)
    assert spouses == Score(support=2, body_size=3, pca_body_size=2)
    assert (spouses.confidence, spouses.pca_confidence) == (2 / 3, 1)
    assert (nothing, nothing.confidence, nothing.pca_confidence) == ((0, 0, 0), 0, 0)
    assert town().score(". ".join(RULES)) == [spouses, nothing]
    assert town().score([]) == []


def test_names_the_rule_at_fault():
    with pytest.raises(ProgramError, match=r"clauses:3.*likes/2"):
        town().score([*RULES, "likes(X,Y) :- wed(X,Y)"])
