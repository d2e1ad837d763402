"""The paper's functions, against NumPy's own products."""

import numpy as np
import pytest

import bmlp
from bmlp.core import tensor, utils
from tests.support import run


def test_the_papers_program(tmp_path):
    """It is as in the appendix, with NumPy standing in for the one call of PyTorch."""
    (tmp_path / "bmlp" / "tests").mkdir(parents=True)
    (tmp_path / "bmlp" / "tests" / "ex_p0.pl").write_text(
        "node(a).\nnode(b).\nnode(c).\nedge(a, b).\nedge(b, c).\n"
    )
    output = run(
        """
        import sys, numpy
        sys.modules["torch"] = None
        from bmlp.core.tensor import *
        from bmlp.core.utils import *

        unary, binary = extract_relations_from_file('bmlp/tests/ex_p0.pl')
        data = create_matrices_from_relations('edge', ['node', 'node'], unary, binary)
        m2 = RMS(numpy.array(data['matrix'], dtype=D_TYPE))
        print_relations(convert_matrix_to_relations(m2, data['index_to_entity']['node']))
        """,
        cwd=tmp_path,
    )
    assert output == "relation(a, b)\nrelation(a, c)\nrelation(b, c)\n"


def fixpoint(step, start):
    rounds = 0
    while ((grown := start | step(start)) != start).any():
        start, rounds = grown, rounds + 1
    return start, rounds


@pytest.mark.parametrize("seed", range(12))
def test_the_algebra_matches_numpy(seed):
    rng = np.random.default_rng(seed)
    m, n = rng.choice([1, 3, 64, 65, 130], 2)
    a, b, s, t = (rng.random(shape) < 1.5 / n for shape in [(m, n), (m, n), (n, n), (n, n)])
    A, B, S, T = (x * np.float32(0.25) for x in (a, b, s, t))
    closed, _ = fixpoint(lambda r: s @ r, s)
    for result, expected in [
        (tensor.mul(A, S), a @ s),
        (tensor.mul(A[0], S), a[0] @ s),
        (tensor.mul(A, S[0]), a @ s[0]),
        (tensor.square(S), s @ s),
        (tensor.add(A, B), a | b),
        (tensor.intersection(A, B[0]), a & b[0]),
        (tensor.transpose(A), a.T),
        (tensor.negate(A), ~a),
        (tensor.addI(S), s | np.eye(n, dtype=bool)),
        (tensor.resize(A, m + 2, 1), np.vstack([a[:, :1], [[0], [0]]])),
        (tensor.RMS(S), closed),
        (tensor.RMS(T, S), fixpoint(lambda r: s @ r, t)[0]),
        (tensor.SMP(A[0], S), a[0] @ closed),
        (tensor.SMP(A, S), a @ closed),
    ]:
        np.testing.assert_array_equal(result, expected.astype(np.float32), strict=True)


@pytest.mark.parametrize("seed", range(8))
def test_ie_matches_a_plain_loop(seed, tmp_path):
    rng = np.random.default_rng(seed)
    trials, steps, things = 9, 70, 40
    starts, off = rng.random((trials, things)) < 0.15, rng.random((trials, steps)) < 0.2
    needs, makes = rng.random((2, steps, things)) < [[[0.08]], [[0.03]]]

    def fire(have, off):
        return (np.array([[all(row[need]) for need in needs] for row in have]) & ~off) @ makes

    tensor.save(needs.T, tmp_path / "needs.csv")
    tensor.save(makes, tmp_path / "makes.csv")
    files = tmp_path / "needs.csv", tmp_path / "makes.csv"
    for (result, rounds), closed_off in [
        (tensor.IE(starts, needs, makes), np.zeros_like(off)),
        (tensor.IE(starts, needs.T, makes, off), off),
        (tensor.IE(starts, *files, off, localised=True), off),
    ]:
        expected, expected_rounds = fixpoint(lambda have, off=closed_off: fire(have, off), starts)
        np.testing.assert_array_equal(result, expected)
        assert rounds == expected_rounds


def test_files_of_matrices(tmp_path):
    matrix = np.array([[0, 1, 0], [1, 0, 1]])
    tensor.save(matrix, tmp_path / "m.csv")
    text = "attribute,row,col\ndim,2,3\nelem,0,1\nelem,1,0\nelem,1,2\n"
    assert (tmp_path / "m.csv").read_text() == text
    assert tensor.load(tmp_path / "m.csv").tolist() == matrix.tolist()
    (tmp_path / "m.csv").write_text(text + "elem,-1,0\n")
    with pytest.raises(bmlp.DataError, match="within the dim"):
        tensor.load(tmp_path / "m.csv")

    assert utils.boolean_matrix_to_integers(matrix, "m", tmp_path / "m.pl") == [2, 5]
    assert (tmp_path / "m.pl").read_text() == "m(0,2).\nm(1,5).\n"
    squared = utils.integers_to_boolean_matrix(tmp_path / "m.pl", is_squared=True, to_tensor=True)
    assert squared.tolist() == [*matrix.tolist(), [0, 0, 0]]
    utils.boolean_matrix_to_integers(np.ones((1, 20_000)), "m", tmp_path / "m.pl")
    assert utils.integers_to_boolean_matrix(tmp_path / "m.pl").sum() == 20_000

    utils.save_relations_to_csv([("node", "a")], [("edge", "a", "b,c")], tmp_path / "out")
    written = (tmp_path / "out" / "binary_relations.csv").read_text()
    assert written == 'relation,entity1,entity2\nedge,a,"b,c"\n'


def test_mistakes_are_explained():
    with pytest.raises(ValueError, match=r"\(2, 3\) and \(2, 3\) cannot be multiplied"):
        tensor.mul(tensor.new(2, 3), tensor.new(2, 3))
    with pytest.raises(ValueError, match="expected a square matrix"):
        tensor.RMS(tensor.new(2, 3))
    with pytest.raises(bmlp.DataError, match=r"edge\(a,b\), but none node\(b\)"):
        utils.create_matrices_from_relations(
            "edge", ["node"] * 2, [("node", "a")], [("edge", "a", "b")]
        )
