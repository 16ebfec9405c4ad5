"""The boundaries that docs/architecture.md describes."""

import ast
import re
from functools import cache

import jinja2
import pytest
from jinja2 import nodes

from reporter import analyses
from tests.support import ROOT

SOURCE = ROOT / "reporter"
MAY_IMPORT = {
    "domain": set(),
    "methods": set(),
    "document": {"domain"},
    "reading": {"domain"},
    "analyses": {"domain", "reading", "methods", "document"},
    "writers": {"domain", "document"},
    "run": {"domain", "reading", "methods", "document", "analyses", "writers"},
    "app": {"domain", "analyses", "run"},
    "cli": {"domain", "analyses", "run", "app"},
}
# Within a stage, each folder may import only those before it.
LAYERS = {
    "reading": ["cells", "settings", "files", "tables", "patients", "study"],
    "writers": ["fonts", "data_files", "prose", "charts", "workbook", "typeset", "word"],
}
ROOMS = {
    "__init__",
    "declaration",
    "inputs",
    "estimate",
    "tables",
    "findings",
    "exhibits",
    "spreadsheet",
}
BUILDS_ON = {"followup": {"period"}, "register": {"survival", "decrement", "period", "trend"}}


@cache
def tree_of(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def parsed(folder):
    found = [
        (path.relative_to(SOURCE), tree_of(path))
        for path in sorted((SOURCE / folder).rglob("*.py"))
    ]
    assert found
    return found


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, "a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def within(tree, package):
    """Each import from a package, as the names after the package's."""
    start = f"{package}."
    return [name.removeprefix(start).split(".") for name in imports(tree) if name.startswith(start)]


def test_every_folder_is_a_known_stage():
    folders = {path.parent.name for path in SOURCE.glob("*/__init__.py")}
    assert folders == set(MAY_IMPORT)
    assert {path.stem for path in SOURCE.glob("*.py")} == {"__init__", "__main__", "api"}


@pytest.mark.parametrize("stage", MAY_IMPORT)
def test_imports_go_one_way(stage):
    for path, tree in parsed(stage):
        assert {names[0] for names in within(tree, "reporter")} <= {stage, *MAY_IMPORT[stage]}, path


@pytest.mark.parametrize("stage", LAYERS)
def test_layers_within_a_stage_go_one_way(stage):
    order = LAYERS[stage]
    for path, tree in parsed(stage):
        if (layer := path.parts[1].removesuffix(".py")) != "__init__":
            used = {names[0] for names in within(tree, f"reporter.{stage}")}
            assert used <= set(order[: order.index(layer) + 1]), path


@pytest.mark.parametrize("name", analyses.NAMES)
def test_every_analysis_has_the_same_rooms(name):
    rooms = {path.parts[2].removesuffix(".py") for path, _ in parsed(f"analyses/{name}")}
    assert rooms - ({"tabulate"} if name == "register" else set()) <= ROOMS


def test_an_analysis_is_used_only_through_what_it_exports():
    for path, tree in parsed(""):
        own = path.parts[1] if path.parts[0] == "analyses" else None
        for other, *rest in within(tree, "reporter.analyses"):
            if other not in analyses.NAMES or other == own:
                continue
            assert own is None or other in BUILDS_ON.get(own, ()), path
            reached = [
                node.attr
                for node in ast.walk(tree)
                if isinstance(node, ast.Attribute) and ast.unparse(node.value) == other
            ]
            assert set(rest or reached) <= set(analyses.load(other).__all__), path


def test_no_notice_is_glued_from_pieces():
    wording_at = {"warn": 0, "doubt": 0, "remark": 0, "refusal": 0, "message": 0, "notice": 1}
    for path, tree in parsed(""):
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            name = ast.unparse(call.func).rpartition(".")[2]
            at = wording_at.get(name)
            wordings = call.args if name.startswith("refuse") else []
            for wording in wordings if at is None else call.args[at : at + 1]:
                added = isinstance(wording, ast.BinOp) and isinstance(wording.op, ast.Add)
                assert not (added or isinstance(wording, ast.JoinedStr)), f"{path}:{call.lineno}"


def test_the_names_of_limits_are_known_in_one_place():
    for path, tree in parsed(""):
        texts = [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)]
        suffixed = [
            t for t in texts if isinstance(t, str) and re.fullmatch(r"\w*_(lower|upper)", t)
        ]
        assert bool(suffixed) == (path.as_posix() == "domain/estimate.py"), path


@pytest.mark.parametrize("name", analyses.NAMES)
def test_templates_only_word_the_findings(name):
    source = (ROOT / "templates" / "analyses" / f"{name}.html").read_text(encoding="utf-8")
    tree = jinja2.Environment().parse(source)
    deciding = (nodes.Compare, nodes.Getitem, nodes.Add, nodes.Sub, nodes.Mul, nodes.Div)
    assert [node.lineno for node in tree.find_all(deciding)] == []
    assert {node.name for node in tree.find_all(nodes.Filter)} <= {
        "length",
        "listed",
        "safe",
        "capitalize",
    }


def test_nothing_imports_a_network_library():
    network = ("socket", "ssl", "http", "requests", "httpx", "urllib3", "urllib.request.urlopen")
    for path, tree in parsed(""):
        assert not [name for name in imports(tree) if name.startswith(network)], path
