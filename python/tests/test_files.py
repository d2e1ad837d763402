import datetime
import os
import pickle
from decimal import Decimal

import dask.dataframe as dd
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io

import bmlp
from bmlp import File, Program, Relation

EDGES = {("a", 8), ("007", 9), ("é b", -1)}


@pytest.mark.parametrize("name", ["e.csv", "e.tsv.gz", "e.pl", "e.facts", "e.parquet"])
@pytest.mark.parametrize("arity", [1, 2, 3])
def test_what_is_written_reads_back(tmp_path, name, arity):
    relation = Relation([(a, b, "x")[-arity:] for a, b in EDGES])
    relation.write(tmp_path / name)
    assert Relation(tmp_path / name) == relation


def test_other_libraries_read_what_is_written(tmp_path):
    frame = pd.DataFrame({"src": ["007", "a"], "n": [1, 2**60], "km": [0.5, 2.0]})
    Relation(frame).write(tmp_path / "e.parquet")
    assert pd.read_parquet(tmp_path / "e.parquet").sort_values("n", ignore_index=True).equals(frame)
    assert Relation(tmp_path / "e.parquet", "n", "src") == Relation(frame, "n", "src")
    Relation(frame, "n", "src").write(tmp_path / "e.csv")
    assert (tmp_path / "e.csv").read_text().splitlines()[0] == "n,src"
    Relation([(1, 2), (2, 2)]).write(tmp_path / "e.mtx")
    assert scipy.io.mmread(tmp_path / "e.mtx").toarray().tolist() == [
        [0, 1],
        [0, 1],
    ]


def test_options_for_cells(tmp_path):
    path = tmp_path / "e.csv"
    path.write_text("from,to\n1.0,0.5\nNA,2\n")
    assert Relation(path, numbers="value", missing=["NA"]) == {(1, 0.5)}
    assert Relation(path, dropna=True) == {(1, 0.5)}
    assert Relation(path, fill=0) == {(1, 0.5), (0, 2)}
    with pytest.raises(bmlp.MissingValueError, match=r"e\.csv:3: .* missing=\['NA'\]"):
        Relation(path)
    path.write_text("a,b\n# b,c\n")
    with pytest.raises(bmlp.DataError, match="comments=True"):
        Relation(path)
    assert Relation(path, comments=True) == {("a", "b")}


def test_a_saved_matrix_loads(tmp_path):
    Relation(EDGES).save(tmp_path / "e.bmlp")
    assert Relation.load(tmp_path / "e.bmlp") == EDGES


@pytest.mark.parametrize(
    ("separator", "encoding"), [(",", "utf-8"), (";", "utf-8-sig"), ("\t", "utf-16")]
)
def test_columns_are_chosen_by_name_or_place(tmp_path, monkeypatch, separator, encoding):
    bmlp.info()
    monkeypatch.chdir(tmp_path)
    text = 'km,"to town",src\r\n3,b,a\r\n4,c,b\r\n'.replace(",", separator)
    (tmp_path / "roads.csv").write_text(text, encoding)
    roads = Relation("roads.csv", "src", "to town")
    assert roads.columns == ("src", "to town")
    assert roads == Relation("roads.csv", 2, 1, header=True) == {("a", "b"), ("b", "c")}
    with pytest.raises(bmlp.DataError, match="no column dst, only km, to town, src"):
        Relation("roads.csv", "src", "dst")


def test_a_file_of_several_predicates_needs_a_name(tmp_path):
    path = tmp_path / "graph.pl"
    path.write_text("node(a). edge(a,b). far(X,Y) :- edge(X,Y).\n")
    assert Relation(path, name="edge") == Relation(File(path, name="edge")) == {("a", "b")}
    with pytest.raises(bmlp.DataError, match="Program reads rules"):
        Relation(path, name="far")
    path.write_text("node(a). edge(a,b).\n")
    with pytest.raises(bmlp.DataError, match="edge/2, node/1; choose one with name="):
        Relation(path)
    with pytest.warns(bmlp.SourceWarning, match="no facts of egde") as caught:
        assert not Relation(path, name="egde")
    assert caught[0].filename == __file__


def test_faults_name_their_place(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"none\.csv"):
        Relation(tmp_path / "none.csv")
    with pytest.raises(FileNotFoundError):
        Relation(EDGES).write(tmp_path / "none" / "e.csv")
    (tmp_path / "bad.pl").write_text("edge(a,b).\nedge(a,,b).\n")
    with pytest.raises(bmlp.ParseError) as caught:
        Relation(tmp_path / "bad.pl")
    assert (caught.value.file, caught.value.line) == (str(tmp_path / "bad.pl"), 2)
    with pytest.raises(ValueError, match="bad format"):
        Relation(tmp_path / "bad.pl", format="xls")
    with pytest.raises(bmlp.DataError, match="cannot write"):
        Relation([("7", 7)]).write(tmp_path / "e.facts")
    assert [path.name for path in tmp_path.iterdir()] == ["bad.pl"]


CAN = "grant(bo,d1). grant(cy,d1). can(U) :- grant(U,D), \\+ deny(U,D,_)."


@pytest.mark.parametrize("form", ["deny.csv", "deny.parquet", "frame", "rows"])
def test_a_missing_value_matters_only_to_a_rule_that_reads_it(tmp_path, form):
    rows = [("ann", "d1", "left"), ("bo", "d1", None)]
    frame = pd.DataFrame(rows, columns=["who", "doc", "why"])
    frame.to_csv(tmp_path / "deny.csv", index=False, header=False)
    frame.to_parquet(tmp_path / "deny.parquet")
    deny = {"frame": frame, "rows": rows}.get(form, tmp_path / form)
    program = pickle.loads(pickle.dumps(Program(CAN, deny=deny)))
    assert program.query("can(U)") == {"cy"}
    assert program.query("deny(U,_,_)") == {"ann", "bo"}
    with pytest.raises(bmlp.MissingValueError, match="the goal reads that column"):
        program.query("deny(_,_,Why)")
    with pytest.raises(bmlp.MissingValueError, match="the rule for why/1 at rules:1"):
        Program("why(W) :- deny(_,_,W).", deny=deny)


def test_the_rules_say_which_columns_are_wanted(tmp_path):
    (tmp_path / "e.csv").write_text("weight,target,source\n1,b,a\n")
    assert Program("p(X,Y) :- e(X,Y).", e=tmp_path / "e.csv").query("p(X,Y)") == {("a", "b")}


def test_a_file_and_a_frame_give_the_same_constants(tmp_path):
    noon = datetime.datetime(2020, 1, 31, 12, 30, 0, 250000)
    table = pa.table(
        {
            "ok": [True, False],
            "short": pa.array([0.1, 2.0], pa.float32()),
            "widened": [3.0, None],
            "price": [Decimal("9.50"), Decimal("100.00")],
            "day": [noon.date(), None],
            "local": [noon, noon.replace(microsecond=0)],
            "utc": pa.array([noon, None], pa.timestamp("us", "Europe/Paris")),
            "time": [noon.time(), datetime.time(10)],
        }
    )
    right = {
        "ok": {True, False},
        "short": {0.1, 2.0},
        "widened": {3},
        "price": {9.5, 100},
        "day": {"2020-01-31"},
        "local": {"2020-01-31T12:30:00.25", "2020-01-31T12:30:00"},
        "utc": {"2020-01-31T12:30:00.25Z"},
        "time": {"12:30:00.25", "10:00:00"},
    }
    pq.write_table(table, tmp_path / "t.parquet")
    frames = [table.to_pandas(), table.to_pandas(types_mapper=pd.ArrowDtype), pl.DataFrame(table)]
    for data in (tmp_path / "t.parquet", table, *frames):
        for name, values in right.items():
            relation = Relation(data, name, dropna=True)
            assert relation == values
            assert len(relation.to_pandas()[name]) == len(values)


def test_parquet_of_other_programs(tmp_path):
    edges = dd.from_pandas(pd.DataFrame({"src": ["a", "b"], "dst": ["b", "c"]}), npartitions=2)
    edges.to_parquet(tmp_path / "parts")
    for data in (tmp_path / "parts", edges):
        assert Relation(data) == {("a", "b"), ("b", "c")}
        assert Relation(data).columns == ("src", "dst")
    pl.DataFrame({"h": pl.Series([65], dtype=pl.Int128)}).write_parquet(tmp_path / "i.parquet")
    with pytest.raises(bmlp.DataError, match="the column h holds bytes of a fixed length"):
        Relation(tmp_path / "i.parquet")


def test_empty_results_keep_their_types(tmp_path):
    none = Program("q(X,Y) :- t(X,Y), X > 9.", t=[(1, "a")]).query("q(X,Y)")
    assert none.to_arrow().schema.types == [pa.int64(), pa.large_string()]
    for empty in (none, Relation([(1, "a")]) - {(1, "a")}):
        empty.write(tmp_path / "none.parquet")
        assert pq.read_schema(tmp_path / "none.parquet").types == [pa.int64(), pa.string()]


@pytest.mark.parametrize(
    ("main", "text", "other", "old", "new"),
    [
        ("p.dl", ".decl e(x:number)\n.input e\n", "e.facts", "1\n", "2\n"),
        ("p.dl", '.decl e(x:number)\n#include "e.dl"\n', "e.dl", "e(1).\n", "e(2).\n"),
        ("p.pl", ":- include(e).\n", "e.pl", "e(1).\n", "e(2).\n"),
    ],
)
def test_a_pickle_judges_files_by_content(tmp_path, monkeypatch, main, text, other, old, new):
    monkeypatch.chdir(tmp_path)
    (tmp_path / main).write_text(text)
    (tmp_path / other).write_text(old)
    pickled = pickle.dumps(Program(main))
    for name in (main, other):
        os.utime(name, (1, 1))
    assert pickle.loads(pickled).query("e(X)") == {1}
    (tmp_path / other).write_text(new)
    os.utime(other, (1, 1))
    with pytest.raises(bmlp.DataError, match=f"{other} has changed"):
        pickle.loads(pickled)


def test_a_symbol_that_is_not_utf8_is_refused_by_name(tmp_path):
    (tmp_path / "p.dl").write_bytes(b'.decl p(s:symbol) p("caf\xe9"). p("caf\xe8").')
    program = Program(tmp_path / "p.dl")
    assert program.count("p(S)") == 2
    for goal in "p(S)", "p(_S), T = f(_S)":
        answers = program.query(goal)
        for use in list, Relation.to_arrow, lambda r: r.write(tmp_path / "p.csv"):
            with pytest.raises(bmlp.DataError, match=r"caf.*(not UTF-8|only atoms)"):
                use(answers)


def test_pyarrow_reads_many_groups_of_rows(tmp_path):
    rows = [(i, f"n{i % 900}", i / 4 + 0.125, i % 3 == 0) for i in range(140_000)]
    Relation(rows).write(tmp_path / "t.parquet")
    assert pq.read_metadata(tmp_path / "t.parquet").num_row_groups == 2
    columns = pq.read_table(tmp_path / "t.parquet").to_pydict().values()
    assert sorted(zip(*columns, strict=True)) == rows
