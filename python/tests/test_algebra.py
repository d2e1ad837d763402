import itertools
import operator
import pickle
import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.csgraph import shortest_path

import bmlp
from bmlp import Relation
from tests.support import chain, random_facts, random_graph


@pytest.mark.parametrize("seed", range(30))
def test_graph_questions_match_networkx(seed):
    graph, rng = random_graph(seed), random.Random(seed)
    edge, closed = Relation(graph), nx.transitive_closure(graph, reflexive=False)
    path = edge.closure()
    assert Counter(path) == Counter(list(closed.edges))
    assert len(path) == closed.number_of_edges()
    assert edge.closure(method="squaring") == path
    assert set(edge.closure(reflexive=True)) == set(closed.edges) | {(n, n) for n in graph}
    assert nx.utils.graphs_equal(path.to_networkx(), closed)
    assert dict(path.counts()) == {n: d for n, d in closed.out_degree if d}
    assert dict(path.counts("target")) == {n: d for n, d in closed.in_degree if d}
    for _ in range(5):
        a, b = rng.choices(list(graph), k=2)
        assert ((a, b) in path) == closed.has_edge(a, b)
        assert set(path[a, :]) == set(closed[a])
        assert set(path[:, b]) == set(closed.pred[b])
        assert set(edge.reach([a, b, "nowhere"])) == set(closed[a]) | set(closed[b])
        cases = Relation([("first", a), ("second", b)])
        assert set(edge.reach(cases)) == {(case, n) for case, s in cases for n in closed[s]}
        route = edge.path(a, b)
        assert (route is not None) == closed.has_edge(a, b)
        if route and a != b:
            assert (route[0], route[-1]) == (a, b)
            assert nx.is_path(graph, route)
            assert len(route) - 1 == nx.shortest_path_length(graph, a, b)


@pytest.mark.parametrize("seed", range(10))
def test_saturation_matches_a_plain_loop(seed):
    rng = random.Random(seed)

    def pairs(rows, columns, count):
        return {(rng.choice(rows), rng.choice(columns)) for _ in range(count)}

    steps, items = [f"step{i}" for i in range(12)], range(15)
    needs, makes = pairs(steps, items, 18), pairs(steps, items, 18)
    starts, off = pairs("abc", items, 6), pairs("abd", steps, 8)

    def follows(have, banned):
        for _ in steps:
            blocked = {step for step, item in needs if item not in have} | banned
            have = have | {item for step, item in makes if step not in blocked}
        return have

    def row(facts, case):
        return {value for key, value in facts if key == case}

    cases = {case for case, _ in starts | off}
    assert set(Relation(starts).saturate(needs, makes, off=off)) == {
        (case, item) for case in cases for item in follows(row(starts, case), row(off, case))
    }
    assert set(Relation([1, 99]).saturate(needs, makes)) == follows({1, 99}, set())


def test_an_undirected_edge_goes_both_ways():
    assert set(Relation(nx.MultiGraph([(1, 2), (1, 2)]))) == {(1, 2), (2, 1)}


@pytest.mark.parametrize("seed", range(15))
def test_matrix_algebra_matches_scipy(seed):
    rng = np.random.default_rng(seed)
    m, n, k = rng.choice([1, 5, 64, 150], 3)
    a, b, c, s = (rng.random(shape) < 0.05 for shape in [(m, n), (m, n), (n, k), (n, n)])
    ra, rb, rc, rs = (Relation(scipy.sparse.csr_array(x)) for x in (a, b, c, s))
    reachable = np.isfinite(shortest_path(scipy.sparse.csr_array(s), unweighted=True))
    for relation, expected in [
        (ra | rb, a | b),
        (ra & rb, a & b),
        (ra - rb, a & ~b),
        (~ra, ~a),
        (ra.T, a.T),
        (ra @ rc, a @ c),
        (Relation(a), a),
        (rs.closure(), s @ reachable),
    ]:
        np.testing.assert_array_equal(relation.to_scipy().toarray(), expected, strict=True)


def test_a_stored_zero_is_no_fact():
    assert list(Relation(scipy.sparse.coo_matrix(([0, 2.5], ([0, 1], [1, 0]))))) == [(1, 0)]


def test_to_scipy_follows_the_order_given():
    edge = Relation([("a", "b"), ("b", "c")])
    assert edge.to_scipy(["b", "a", "z"]).toarray().tolist() == [[0, 0, 0], [1, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize("arity", [0, 1, 2, 3, 5])
@pytest.mark.parametrize("seed", range(10))
def test_any_arity_behaves_as_a_set(arity, seed):
    rng, names = random.Random(seed), "vwxyz"[:arity]
    (rows, a), (other_rows, b) = random_facts(rng, arity), random_facts(rng, arity)
    ra, rb = (
        Relation(np.array(r, object).reshape(len(r), arity), *names) for r in (rows, other_rows)
    )
    assert Counter(ra) == Counter(a)
    assert ra.to_pandas().shape == (len(a), arity)
    for combine in (operator.or_, operator.and_, operator.sub, operator.xor):
        for left, right in [(ra, rb), (ra, b), (a, rb)]:
            assert Counter(combine(left, right)) == Counter(combine(a, b))
    for compare in (operator.le, operator.lt, operator.ge, operator.eq, operator.ne):
        assert compare(ra, rb) == compare(ra, b) == compare(a, rb) == compare(a, b)
        assert compare(ra & rb, ra) == compare(a & b, a)
    assert [fact in ra for fact in b] == [fact in a for fact in b]
    assert Counter(pickle.loads(pickle.dumps(ra))) == Counter(a)

    def facts(tuples):
        return {row[0] if len(row) == 1 else row for row in tuples}

    assert set(~ra) == facts(itertools.product({v for row in rows for v in row}, repeat=arity)) - a
    places = rng.sample(range(arity), rng.randint(0, arity))
    assert set(ra.project(*places)) == facts(tuple(row[k] for k in places) for row in rows)
    for sample in rows[:3] if arity > len(places) else ():
        key = tuple(sample[k] if k in places else slice(None) for k in range(arity))
        matching = [row for row in rows if all(row[k] == sample[k] for k in places)]
        rest = (tuple(v for k, v in enumerate(row) if k not in places) for row in matching)
        assert set(ra[key]) == facts(rest)


def test_wide_relations_over_many_constants_are_sorted_and_distinct():
    rows = np.random.default_rng(0).integers(0, [3, 5000, 40], (20_000, 3))
    np.testing.assert_array_equal(Relation(rows).to_numpy(), np.unique(rows, axis=0))


def test_products_align_different_constants():
    likes = Relation([("ann", 1), ("bob", 2), ("cy", 9)], "user", "item")
    made = Relation([(1, "acme"), (2, "acme"), (3, "zed")], "item", "maker")
    assert (likes @ made).columns == ("user", "maker")
    assert likes @ made == {("ann", "acme"), ("bob", "acme")}
    assert Relation(["ann", "dee"]) @ likes == {1}
    assert made @ Relation(["zed"]) == {3}


def test_what_is_no_fact_is_not_a_member():
    edge = Relation([("a", "b")])
    assert not any(x in edge for x in ["a", ("a",), ("a", None), ("a", b"b"), ("a", "z")])
    assert not edge["z"]
    assert edge != {None}
    assert edge != [("a", "b")]
    assert edge < {("a", "b"), None}
    with pytest.raises(IndexError, match="in relation"):
        edge["a", "b"]


@pytest.mark.parametrize(
    ("mistake", "error", "message"),
    [
        (lambda r: r | Relation([1]), ValueError, "one arity, not 3 and 1"),
        (lambda r: r.closure(), ValueError, "closure needs a relation of arity 2"),
        (lambda r: r.project("d"), KeyError, "no column 'd', only 'a', 'b', 'c'"),
        (lambda r: r.project(0, 1).reach("ab"), TypeError, r"such as \['ab'\]"),
        (lambda r: r[1, :], IndexError, "2 parts for 3 columns"),
        (lambda r: r[None], bmlp.MissingValueError, "no constant"),
        (lambda r: r | [(1, 2, 3)], TypeError, "unsupported operand"),
    ],
)
def test_mistakes_are_explained(mistake, error, message):
    with pytest.raises(error, match=message):
        mistake(Relation([(1, 2, 3)], "a", "b", "c"))


def test_views_show_the_size_and_the_first_facts():
    assert repr(Relation([("a", 1)], "x", "y")) == "Relation(x, y) with 1 fact\n  'a'  1"
    lines = repr(Relation(chain(3000)).closure()).splitlines()
    assert (lines[0], len(lines)) == ("Relation(source, target) with 4,498,500 facts", 8)
    page = Relation([("<b>", "c")])._repr_html_()
    assert "&lt;b&gt;" in page
    assert "data:image/png;base64,iVBOR" in page
