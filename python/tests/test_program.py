import pickle
import random

import networkx as nx
import pytest

import bmlp
from bmlp import Program, Relation
from tests.support import CHECKOUT, PATH_RULES, chain, random_graph, run


def closure(graph):
    return set(nx.transitive_closure(graph, reflexive=False).edges)


@pytest.mark.parametrize("seed", range(15))
def test_queries_and_updates_match_networkx(seed):
    graph, rng = random_graph(seed), random.Random(seed)
    first = program = Program(PATH_RULES, edge=graph)
    original = closure(graph)
    for step in range(3):
        expected, node = closure(graph), rng.choice(list(graph))
        assert set(program.query("path(S,Y)", S=node)) == {y for x, y in expected if x == node}
        assert set(program.query("path(X,Y)")) == expected
        assert program.count("path(X,Y)") == len(expected)
        assert program.count("path(X,_)") == len({x for x, _ in expected})
        assert bool(program.query("path(S,S)", S=node)) == ((node, node) in expected)
        gone = [edge for edge in graph.edges if rng.random() < 0.2]
        more = [(node, f"new{step}"), (f"new{step}", rng.choice(list(graph))), *gone[:1]]
        program = program.update(add={"edge": more}, remove={"edge": gone})
        graph.remove_edges_from(gone)
        graph.add_edges_from(more)
    assert set(pickle.loads(pickle.dumps(program)).query("path(X,Y)")) == closure(graph)
    assert set(first.query("path(X,Y)")) == original


def test_a_long_run_of_updates_holds_only_its_net_effect():
    rng, facts = random.Random(0), {0, 1}
    program = Program(n=facts)
    before = bmlp.info()["objects"]
    for _ in range(300):
        add, remove = rng.choices(range(12), k=2)
        program, facts = (
            program.update(add={"n": [add]}, remove={"n": [remove]}),
            facts - {remove} | {add},
        )
    assert bmlp.info()["objects"] < before + 300
    assert pickle.loads(pickle.dumps(program)).query("n(X)") == facts


def test_a_value_is_never_read_as_text():
    odd = "a), edge(_,Y"
    program = Program(edge=[(odd, "b"), ("X", "c"), ("a", "d")])
    assert program.query("edge(S,Y)", S=odd) == {"b"}
    assert program.query("edge(S,Y)", S="X") == {"c"}


def test_stored_facts_have_any_arity():
    flights = [("a", "b", 1, True), ("b", "c", 2, False), ("a", "c", 2, True)]
    program = Program("open(X,Y) :- flight(X,Y,_,@(true)).", flight=flights)
    assert program.query("open(X,Y)") == {("a", "b"), ("a", "c")}
    assert program.query("flight(A,B,C,D)") == set(flights)
    assert program.query("flight(From,_,Day,_Open)").columns == ("From", "Day")
    assert program.query("flight(_,_,Day,_)") == {1, 2}


@pytest.mark.parametrize("seed", range(5))
def test_arithmetic_aggregates_and_wide_heads_match_networkx(seed):
    graph, rng = random_graph(seed + 20), random.Random(seed)
    roads = [(a, b, rng.randint(1, 9)) for a, b in graph.edges if a != b]
    weighted = nx.DiGraph((a, b, {"weight": km}) for a, b, km in roads)
    rules = r"""
        :- table far(_,_,min).
        far(X,Y,D) :- road(X,Y,D).
        far(X,Y,D) :- far(X,Z,A), road(Z,Y,B), D is A + B.
    """
    program = Program(rules, road=roads)
    distances = program.query(r"far(X,Y,D), X \= Y")
    assert distances.columns == ("X", "Y", "D")
    lengths = nx.all_pairs_dijkstra_path_length(weighted)
    assert set(distances) == {(a, b, d) for a, row in lengths for b, d in row.items() if a != b}
    totals = program.query("road(X,_,_), aggregate_all(sum(K), road(X,_,K), Total)")
    assert dict(totals) == {n: km for n, km in weighted.out_degree(weight="weight") if km}
    assert program.count("road(X,_Z,_), road(_Z,Y,_)") == len(
        Relation(weighted) @ Relation(weighted)
    )


def test_computed_values_mix_with_stored_ones():
    program = Program(n=[1, 20, 300])
    shifted = program.query("n(X), n(Y), Z is X - Y")
    expected = {(x, y, x - y) for x in (1, 20, 300) for y in (1, 20, 300)}
    assert shifted | {(0, 0, 5)} == pickle.loads(pickle.dumps(shifted)) | {(0, 0, 5)}
    assert set(shifted.to_pandas().itertuples(index=False)) == expected
    assert shifted.project("Z", "X").closure() >= {(-19, 1), (0, 300)}
    assert pickle.loads(pickle.dumps(program.query("n(_X), Y is -_X"))) == {-1, -20, -300}


def test_an_empty_list_is_a_predicate_of_any_arity():
    program = Program(r"ok(X) :- n(X), \+ banned(X), \+ fee(X,_,_).", n=[1], banned=[], fee=[])
    assert program.query("ok(X)") == {1}


def test_sources_may_be_files_and_folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rules.pl").write_text(PATH_RULES)
    (tmp_path / "facts").mkdir()
    (tmp_path / "facts" / "edge.facts").write_text("1\t2\n2\t3\n")
    for program in (
        Program("rules.pl", "facts"),
        Program(tmp_path / "rules.pl", edge="facts/edge.facts"),
    ):
        assert pickle.loads(pickle.dumps(program)).count("path(X,Y)") == 3
    (tmp_path / "rules.pl").write_text("")
    with pytest.raises(bmlp.DataError, match=r"rules\.pl has changed"):
        pickle.loads(pickle.dumps(program))


def test_souffle_programs(tmp_path, monkeypatch):
    text = """
        .decl edge(from: symbol, to: symbol)
        .decl path(from: symbol, to: symbol)
        path(x, y) :- edge(x, y).
        path(x, z) :- path(x, y), edge(y, z).
    """
    assert Program(text, edge=[("7", "b"), ("b", "c")]).query("path(S,Y)", S="7") == {"b", "c"}
    monkeypatch.chdir(tmp_path)
    (tmp_path / "path.dl").write_text(text + ".input edge\n")
    (tmp_path / "edge.facts").write_text("7\tb\n")
    (tmp_path / "more").mkdir()
    (tmp_path / "more" / "edge.facts").write_text("x\ty\n")
    assert Program("path.dl").query("path(X,Y)") == {("7", "b")}
    for rules in ("path.dl", text + ".input edge\n"):
        assert Program(rules, "more").query("path(X,Y)") == {("x", "y")}
    with pytest.raises(bmlp.Error, match=r"rules\.dl:6"):
        Program(text + "path(x, y) :- lost(x, y).")


def test_explain_and_why():
    program = Program(PATH_RULES, edge=[("a", "b"), ("b", "c")])
    assert "edge" in program.explain("path(X,Y)")
    assert program.explain("path(X,Y)", analyze=True) != program.explain("path(X,Y)")
    assert program.why("path(c,a)") is None
    proof = program.why("path(S,c)", S="a")
    assert (proof.goal, proof.rule) == ("path(a,c)", "rules:3")
    assert [premise.goal for premise in proof.premises] == ["edge(a,b)", "path(b,c)"]
    assert str(proof).splitlines()[-1] == "    edge(b,c)"


def test_a_proof_may_be_deeper_than_the_stack():
    assert len(str(Program(PATH_RULES, edge=chain(1500)).why("path(0,1499)")).splitlines()) == 2998


def test_cover():
    program = Program(parent=[("a", "b"), ("b", "c")])
    clause = "grand(X,Y) :- parent(X,Z), parent(Z,Y)"
    assert program.cover(clause, [("a", "c"), ("a", "b"), ("z", "a")]) == {("a", "c")}
    assert program.cover([clause + "."], ["grand(a,b)", "grand(a,c)"]) == ["grand(a,c)"]
    clauses = "near(X,Y) :- parent(X,Y).  old(X) :- near(X,_)."
    assert program.cover(clauses, Relation(["a", "c"]), head="old") == {"a"}


@pytest.mark.parametrize(
    ("mistake", "error", "message", "line"),
    [
        (lambda: Program("p(1).\nq(X :- p(X)."), bmlp.ParseError, "rules:2", 2),
        (lambda: Program("p(1).\nq(X) :- r(X)."), bmlp.ProgramError, "r/1", 2),
        (lambda: Program(r"q(X) :- p(X), \+ q(X).", p=[1]), bmlp.ProgramError, "negation", 1),
        (lambda: Program(p=[1]).query("q(X)"), bmlp.ProgramError, "q/1", None),
        (lambda: Program(p=[1]).query("p(X"), bmlp.ParseError, "goal:1", 1),
        (lambda: Program(p=[1]).query("p(X)", Y=1), ValueError, "no variable Y", None),
        (
            lambda: Program("q(X) :- p(X).", p=[None]),
            bmlp.MissingValueError,
            "the facts of p",
            None,
        ),
        (lambda: Program([(1, 2)]), TypeError, "edge=frame", None),
        (lambda: Program("no-such-rules.pl"), FileNotFoundError, "no-such-rules", None),
    ],
)
def test_mistakes_are_explained(mistake, error, message, line):
    with pytest.raises(error, match=message) as caught:
        mistake()
    assert getattr(pickle.loads(pickle.dumps(caught.value)), "line", None) == line


def test_the_example_on_installed_packages(tmp_path):
    requires = {
        "App": ["Web_Kit>=1", "doc; extra == 'x'"],
        "web-kit": ["io", "log"],
        "cli": ["log"],
    }
    for name in ("App", "web-kit", "cli", "io", "log", "doc"):
        (folder := tmp_path / f"{name}-1.dist-info").mkdir()
        lines = [f"Name: {name}", *(f"Requires-Dist: {r}" for r in requires.get(name, ()))]
        (folder / "METADATA").write_text("\n".join(lines))
    assert run(f"""
        import runpy, sys, bmlp, importlib.metadata as metadata
        found = list(metadata.distributions(path=[{str(tmp_path)!r}]))
        metadata.distributions = lambda: found
        sys.argv[1:] = ["web.kit"]
        runpy.run_path({str(CHECKOUT / "examples" / "dependencies.py")!r}, run_name="__main__")
    """) == "app -> web-kit\nNeeded only through web-kit: io\n"  # fmt: skip
