import pandas as pd
import pytest
import scipy.io

import bmlp
from bmlp import File, Relation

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
    with pytest.raises(bmlp.DataError, match="NA"):
        Relation(path, numbers="value", strict=True)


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
    with pytest.raises(bmlp.DataError, match="no header with the columns 'dst', 'src'"):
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
