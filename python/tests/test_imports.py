"""The package's modules import each other in one direction."""

import ast
import graphlib
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "bmlp"


def imports(package: Path) -> dict[str, set[str]]:
    """Maps each module to those that it imports anywhere, even in a function or for types."""
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path
        for path in package.rglob("*.py")
    }
    graph: dict[str, set[str]] = {}
    for name, path in paths.items():
        imported = graph[name.removesuffix(".__init__")] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                parents = name.split(".")[: -node.level] if node.level else []
                source = ".".join(filter(None, [*parents, node.module]))
                members = [f"{source}.{alias.name}" for alias in node.names]
                imported.update(member if member in paths else source for member in members)
    return graph


def test_no_import_closes_a_circle() -> None:
    graph = imports(PACKAGE)
    assert "bmlp._export" in graph["bmlp._relation"]
    graphlib.TopologicalSorter(graph).prepare()


@pytest.mark.parametrize(
    "text",
    [
        "import p.a",
        "from p import a",
        "from .a import name",
        "if TYPE_CHECKING:\n    from p.a import name",
        "def f():\n    from . import a",
    ],
)
def test_each_kind_of_import_is_seen(tmp_path: Path, text: str) -> None:
    package = tmp_path / "p"
    package.mkdir()
    (package / "a.py").write_text("from p import b")
    (package / "b.py").write_text(text)
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(imports(package)).prepare()
