"""Whole programs and shapes, with scripts standing for the systems."""

from pathlib import Path

import pytest

from bench import engines, shapes, sides, whole
from bench.schedule import Settings

ONCE = Settings(repeats=1)

# Writes two lines to a file in the folder that is its last argument, and prints a size.
WRITING = """for last; do :; done; printf '{}' > "$last/r.csv"; printf 's\\t2\\n'"""
SOUFFLE = """for flag; do case $flag in
--version|--show=*) echo 2.5; exit;;
--dl-program=*) cp "$0" "${flag#*=}"; exit;;
esac; done
"""
SHAPES = """import pathlib, sys
if sys.argv[1:]:
    pathlib.Path(sys.argv[2]).mkdir()
print("g(X)\\t7" if sys.argv[1:] else "chain   A path.")
"""


def install(path: str, script: str) -> None:
    Path(path).write_text(f"#!/bin/sh\n{script}\n")
    Path(path).chmod(0o755)


@pytest.fixture(autouse=True)
def scratch(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=":")
    monkeypatch.delenv("BMLP_DATA", raising=False)
    monkeypatch.setattr(engines, "version", engines.version.__wrapped__)
    Path("bin").mkdir()


@pytest.mark.parametrize(
    ("ours", "status", "text"),
    [
        (WRITING.format(r"b\na\n"), 0, "Outputs agree: bmlp; Soufflé, compiled; Soufflé, interp"),
        (WRITING.format(r"a\nc\n"), 1, "THE OUTPUTS DIFFER in r.csv."),
        ("echo refused >&2; exit 1", 1, "    refused"),
    ],
)
def test_outputs_are_compared_in_any_order(
    ours: str, status: int, text: str, capsys: pytest.CaptureFixture[str]
) -> None:
    install(sides.COMMAND, ours)
    install("bin/souffle", SOUFFLE + WRITING.format(r"a\nb\n"))
    assert whole.run(Path("p.dl"), Path("facts"), [], ONCE) == status
    assert text in capsys.readouterr().out


@pytest.mark.parametrize(
    ("ours", "status", "text"),
    [
        ("echo 7", 0, ": met"),
        ("echo 8", 1, "THE COUNTS DIFFER: reference [7], bmlp [8]"),
        ('case "$*" in *rules.pl*) exec sleep 600;; esac; echo 1', 1, "MISSED"),
    ],
)
def test_a_shape_is_judged_by_its_time_and_its_count(
    ours: str, status: int, text: str, capsys: pytest.CaptureFixture[str]
) -> None:
    install(sides.COMMAND, ours)
    Path("shapes.py").write_text(SHAPES)
    assert shapes.run(Path("shapes.py"), [], Settings(repeats=1, timeout=1)) == status
    assert text in capsys.readouterr().out


@pytest.mark.parametrize(("second", "status"), [("a", 0), ("b", 1)])
def test_a_program_runs_against_itself_by_threads(
    second: str, status: int, capsys: pytest.CaptureFixture[str]
) -> None:
    line = f'case "$*" in *--threads=2*) line={second};; *) line=a;; esac'
    install(sides.COMMAND, f'{line}; for last; do :; done; echo $line > "$last/r.csv"')
    assert whole.run(Path("p.dl"), Path("facts"), [], ONCE, threads=True) == status
    printed = capsys.readouterr().out
    assert "  1.5x: " in printed
    assert "two processes within" in printed
    assert "Soufflé" not in printed


@pytest.mark.parametrize(
    ("name", "tables", "text"),
    [
        ("grouped_sum", {"t": "1 0 6000000\n1 1 6000000\n2 2 6000000\n"}, "bmlp; DuckDB"),
        ("wide_join", {"t": "1 s 2 0\n3 s 2 0\n1 s 3 1\n", "u": "1 2 k\n3 2 k\n"}, "bmlp; DuckDB"),
        ("beside_a_closure", {}, "the plain closure's memory: "),
    ],
)
def test_a_shape_runs_beside_its_rival(
    name: str, tables: dict[str, str], text: str, capsys: pytest.CaptureFixture[str]
) -> None:
    install(sides.COMMAND, "echo 1")
    Path("shapes.py").write_text(f"print('{name}')")
    (folder := shapes._folder(Path("shapes.py"), name).path).mkdir(parents=True)
    (folder / shapes.ANSWER).write_text("g(X)\t1")
    for table, rows in tables.items():
        (folder / f"{table}.facts").write_text(rows.replace(" ", "\t"))
    assert shapes.run(Path("shapes.py"), [], ONCE) == 0
    assert text in capsys.readouterr().out


def test_shapes_are_skipped_without_their_script(capsys: pytest.CaptureFixture[str]) -> None:
    assert shapes.run(None, [], ONCE) == 0
    assert "skipped" in capsys.readouterr().out
