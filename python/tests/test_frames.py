import datetime
import decimal
import enum
import pickle
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse

import bmlp
from bmlp import Program, Relation, Term
from tests.support import PATH_RULES, chain

VALUES = [
    *(
        "7",
        7,
        "007",
        7.0,
        1,
        1.0,
        True,
        False,
        "true",
        "",
        "[]",
        "a\0b",
        "a\0c",
        "X",
        "日本",
        "a'b",
    ),
    *(2**63 - 1, -(2**63), 2**63, -(10**30), float("inf"), 1e-300, Fraction(1, 3)),
    *((1, "a"), (1.0, "a"), (), ((True,), 2), Term("f(a,[1,2])"), bmlp.Literal("text"), Term("[]")),
]


def test_values_keep_their_types():
    relation = Relation([(value, i) for i, value in enumerate(VALUES)])
    program = Program("same(X,Y) :- given(X,Y).", given=relation)
    for result in (relation, pickle.loads(pickle.dumps(relation)), program.query("same(X,Y)")):
        for rows in (result, result.to_pandas().itertuples(index=False), result.to_numpy()):
            assert {i: repr(value) for value, i in rows} == dict(enumerate(map(repr, VALUES)))
    for i, value in enumerate(VALUES):
        assert list(relation[value]) == list(program.query("same(V,I)", V=value)) == [i]


def test_scalars_of_other_classes_are_their_plain_values():
    class Colour(str, enum.Enum):  # noqa: UP042
        RED = "red"

    given = [Colour.RED, np.str_("b"), np.int8(3), np.float32(0.5), np.True_, -0.0, 0.0]
    assert sorted(map(repr, Relation(given))) == ["'b'", "'red'", "0.0", "0.5", "3", "True"]


def in_order(frame):
    return frame.sort_values(list(frame.columns)).reset_index(drop=True)


@pytest.mark.parametrize(
    ("values", "dtype"),
    [
        ([2**53 + 1, -3, 2**62], "int64"),
        ([2**64 - 1, 0, 5], "uint64"),
        ([-128, 127, 0], "int8"),
        ([3, 1, 2], "Int32"),
        ([3, 1, 2], "int16[pyarrow]"),
        ([0.5, 2.0, -1.25], "float32"),
        ([True, False, True], "bool"),
        (["7", "007", "é"], object),
        (["7", "007", "é"], None),
        (["7", "007", "é"], "string[python]"),
        (["7", "007", "é"], "string[pyarrow]"),
        (["hi", "lo", "mid"], pd.CategoricalDtype(["lo", "unused", "mid", "hi"], ordered=True)),
        ([5, 1, 3], "category"),
    ],
)
def test_pandas_columns_come_back_as_they_went_in(values, dtype):
    a, b = (pd.Series(part, dtype=dtype) for part in (values, values[::-1]))
    frame = in_order(pd.DataFrame({"X": a, "Y": b}))
    relation = Relation(frame)
    assert set(relation) == set(zip(values, values[::-1], strict=True))
    assert set(relation.domain()) == set(values)
    program = Program(PATH_RULES, edge=frame)
    for result in (relation, relation & relation.closure(), program.query("edge(X,Y)")):
        pd.testing.assert_frame_equal(
            in_order(result.to_pandas().drop_duplicates()), frame.drop_duplicates(ignore_index=True)
        )
    assert (relation - relation).to_pandas().dtypes.equals(frame.dtypes)
    assert Relation(relation.to_arrow()) == relation


@pytest.mark.parametrize(
    "array",
    [
        pa.array([2**53 + 1, 2, 9], pa.int64()),
        pa.array([4, 2, 9], pa.uint16()),
        pa.array([0.5, 2, 9], pa.float32()),
        pa.array(["7", "", "日本"], pa.string()),
        pa.array(["7", "", "日本"], pa.large_string()),
        pa.array(["b", "a", "c"]).dictionary_encode(),
        pa.DictionaryArray.from_arrays(pa.array([2, 0, 1], "int8"), [30, 10, 20], ordered=True),
    ],
    ids=lambda array: str(array.type),
)
def test_arrow_columns_come_back_as_they_went_in(array):
    table = pa.table({"n": [0, 1, 2], "v": pa.chunked_array([array[:1], array[:0], array[1:]])})
    relation = Relation(table)
    assert relation.to_arrow().schema == (relation - relation).to_arrow().schema == table.schema
    assert relation.to_arrow().to_pylist() == table.to_pylist()
    assert relation.to_pandas()["v"].tolist() == array.to_pylist()
    assert Relation(table.to_reader()) == Relation(table.to_batches()[0]) | relation


def test_chunks_may_have_dictionaries_of_their_own():
    chunks = [pa.array(part).dictionary_encode() for part in (["a", "b"], ["c", "a"])]
    table = pa.table([pa.chunked_array(chunks), [1, 2, 3, 4]], ["k", "n"])
    assert Relation(table) == {("a", 1), ("b", 2), ("c", 3), ("a", 4)}


@pytest.mark.parametrize("dtype", [pl.String, pl.Categorical, pl.Enum(["y", "q", "x"])])
def test_polars_in_and_out(dtype):
    frame = pl.DataFrame({"w": [1, 2], "a": ["x", "y"], "b": ["y", "z"]}).cast({"a": dtype})
    path = pl.DataFrame(Relation(frame, ["a", "b"]).closure())
    assert path.schema == frame.drop("w").schema
    assert sorted(path.rows()) == [("x", "y"), ("x", "z"), ("y", "z")]
    assert Relation(frame["w"]) == {1, 2}


def test_many_strings_match_pandas():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.integers(0, 3000, (150_000, 2)), columns=["a", "b"]).astype(str)
    relation = Relation(pa.Table.from_batches(pa.table(frame).to_batches(40_000)))
    pd.testing.assert_frame_equal(in_order(relation.to_pandas()), in_order(frame.drop_duplicates()))


def test_a_type_that_cannot_hold_the_result_gives_way():
    narrow = Relation(pd.Series([1], dtype="int8"))
    assert (narrow | {1000}).to_pandas()["value"].tolist() == [1, 1000]
    assert Program("n(1000).", n=narrow).query("n(X)").to_pandas()["X"].tolist() == [1, 1000]
    a, b = (Relation(pd.Series([name], dtype="category")) for name in "ab")
    assert (a | b).to_pandas()["value"].cat.categories.tolist() == ["a", "b"]


@pytest.mark.parametrize(
    "data",
    [
        [(1, "x"), (None, "y")],
        [{"a": 1, "b": "x"}, {"b": "y"}],
        {"a": [1, pd.NA], "b": ["x", "y"]},
        pd.DataFrame({"a": [1, np.nan], "b": ["x", "y"]}),
        pd.DataFrame({"a": pd.array([1, None], "Int64"), "b": ["x", "y"]}),
        pd.DataFrame({"a": pd.Categorical([1, None]), "b": ["x", "y"]}),
        pa.table({"a": [1, None], "b": ["x", "y"]}),
        pa.table({"a": [1.0, np.nan], "b": ["x", "y"]}),
        pa.table({"a": pa.array([1, None]).dictionary_encode("encode"), "b": ["x", "y"]}),
        pl.DataFrame({"a": ["1", None], "b": ["x", "y"]}),
    ],
)
def test_a_missing_value_says_how_to_drop_it(data):
    with pytest.raises(bmlp.MissingValueError, match=r"column 'a' .* row 1; .*dropna=True"):
        Relation(data, "a", "b")
    kept = Relation(data, "a", "b", dropna=True)
    assert [(int(a), b) for a, b in kept] == [(1, "x")]
    assert "y" not in kept.domain()


@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        (pd.DataFrame({"span": pd.to_timedelta(["1h"])}), TypeError, "'span'.* cast"),
        (pa.table({"raw": [b"a"]}), TypeError, "'raw'.* binary"),
        ([(1, datetime.timedelta(1))], TypeError, "'target'.* is a timedelta"),
        ([(1, 2), (1, 2, 3)], bmlp.DataError, r"row 1 is \(1, 2, 3\)"),
        (["\ud800"], bmlp.DataError, "surrogate"),
        ([Term("f(X)")], ValueError, "holds a variable"),
        ([Term("f(")], bmlp.ParseError, "syntax error"),
        ({"a": ["b"]}, TypeError, "name its columns"),
        (7, TypeError, "not of int"),
    ],
)
def test_bad_data_is_explained(data, error, message):
    with pytest.raises(error, match=message):
        Relation(data)


def test_arrow_refuses_a_column_of_two_types():
    with pytest.raises(bmlp.DataError, match="column 'value' holds int and str"):
        Relation([7, "7"]).to_arrow()


@pytest.mark.parametrize("arity", [1, 2, 3])
def test_batches_are_bounded_and_complete(arity):
    relation = Relation(np.random.default_rng(arity).integers(0, 40, (900, arity)))
    batches = list(relation.batches(7))
    assert {batch.num_rows for batch in batches[:-1]} == {7}
    assert Relation(pa.Table.from_batches(batches)) == relation
    assert sum(batch.num_rows for batch in batches) == len(relation)


def test_a_result_too_large_to_collect_says_so_and_still_streams():
    path = Relation(chain(8000)).closure()
    with bmlp.options(memory_limit="400M"):
        for collect in (path.to_pandas, path.to_arrow, path.to_numpy, path.to_scipy):
            with pytest.raises(bmlp.MemoryLimitError, match=r"31,996,000 facts .* batches\(\)"):
                collect()
        assert sum(batch.num_rows for batch in path.batches()) == 8000 * 7999 // 2


def test_integers_that_a_missing_value_made_floats_are_integers():
    tree = pd.DataFrame({"id": [1, 2, 3], "parent": [None, 1, 2]})
    for frame in (tree, tree.astype("Int64")):
        assert Relation(frame, dropna=True).closure() == {(2, 1), (3, 2), (3, 1)}
    assert Relation(tree.assign(parent=[None, 0.5, 2]), dropna=True) == {(2, 0.5), (3, 2.0)}
    with pytest.raises(bmlp.DataError, match="'parent' holds floats and 'id' integers"):
        Relation(tree.dropna()).closure()


def test_the_edges_and_nodes_of_a_graph_are_facts():
    graph = nx.DiGraph([("a", "b"), ("b", "c")])
    assert Relation(graph.edges) == Relation(graph.edges, "src", "dst") == Relation(graph)
    assert Relation(graph.nodes) == {"a", "b", "c"}


def test_columns_may_come_in_a_list_or_an_index():
    frame = pd.DataFrame({"a": [1], "b": [2], "c": [3]})
    assert Relation(frame, frame.columns[1:]) == Relation(frame).project(["b", "c"]) == {(2, 3)}


def test_misshapen_dicts_are_refused():
    with pytest.raises(TypeError, match=r"column 'a': .* such as \['xy'\]"):
        Relation({"a": "xy", "b": "zw"}, "a", "b")
    with pytest.raises(bmlp.DataError, match=r"row 1 is \(1, 2\)"):
        Relation([{"a": 1, "b": 2}, (1, 2)])


def test_an_update_refuses_a_bare_fact():
    program = Program(PATH_RULES, edge=[("a", "b")])
    with pytest.raises(TypeError, match=r"such as \[\('b', 'c'\)\]"):
        program.update(add={"edge": ("b", "c")})
    assert program.update(add={"edge": (("b", "c"),)}).count("path(X,Y)") == 3


def test_entries_that_cancel_are_no_fact():
    assert not Relation(scipy.sparse.coo_array(([1, -1], ([0, 0], [1, 1])), shape=(2, 2)))


def test_a_null_among_categories_is_missing():
    nulls = pa.table({"x": pa.array(["a", None]).dictionary_encode(null_encoding="encode")})
    assert Relation(nulls, dropna=True).to_pandas().x.tolist() == ["a"]


def test_decimals_that_would_be_one_float_are_refused():
    with pytest.raises(bmlp.DataError, match="would be one float"):
        Relation([decimal.Decimal("0.1"), decimal.Decimal("0.10000000000000000001")])


def test_the_columns_of_a_change_are_matched_by_name():
    program = bmlp.Program(e=pd.DataFrame({"src": ["a"], "dst": ["b"]}))
    swapped = pd.DataFrame({"dst": ["b"], "src": ["a"]})
    assert not program.update(remove={"e": swapped}).query("e(X,Y)")
    assert not program.update(remove={"e": [("a", "b")]}).query("e(X,Y)")
    for doubtful in (Relation(swapped), pd.DataFrame({"dst": ["b"], "from": ["a"]})):
        with pytest.raises(bmlp.DataError, match="put them in that order"):
            program.update(remove={"e": doubtful})
