import ast

import pytest

from tests.support import ROOT

BASICS = {"problems", "schema", "version", "resources", "cores"}
MAY_IMPORT = {
    "methods": set(),
    "document": set(),
    "reading": BASICS,
    "analyses": BASICS | {"reading", "methods", "document"},
    "writers": BASICS | {"document"},
}
# A template is written from the declarations, and must name its columns as the reader does.
EXCEPTIONS = {"template.py": {"reading"}}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("stage", MAY_IMPORT)
def test_imports_go_one_way(stage):
    paths = list((ROOT / "reporter" / stage).rglob("*.py"))
    assert paths
    for path in paths:
        ours = {name.split(".")[1] for name in imports(path) if name.startswith("reporter.")}
        assert ours <= {stage, *MAY_IMPORT[stage], *EXCEPTIONS.get(path.name, ())}, path


def test_nothing_imports_a_network_library():
    network = ("socket", "ssl", "http", "requests", "httpx", "urllib3", "urllib.request.urlopen")
    for path in (ROOT / "reporter").rglob("*.py"):
        assert not [name for name in imports(path) if name.startswith(network)], path
