"""The public surface, and the order of imports."""

import ast
import importlib
import inspect
import re
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path

import networkx as nx
import pytest

import graphscan as gs

PACKAGE = Path(gs.__file__).parent
ORDER = [
    "__init__ __main__ _api cli",
    "evaluate simulate",
    "datasets io",
    "graphs",
    "scanner monitor placing",
    "engine",
    "searches",
    "result",
    "plans",
    "scores",
    "temporal epanet",
    "data",
    "solvers errors",
]
RANK = {name: rank for rank, names in enumerate(ORDER) for name in names.split()}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_down():
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for name in imported(path) if own != "_data" else ():
            top, part, *_ = f"{name}.__init__".split(".")
            assert top != "graphscan" or RANK.get(part, 0) >= RANK[own], f"{path} imports {name}"
            assert own != "solvers" or top not in ("networkx", "pandas"), f"{path} imports {name}"


def test_no_modules_import_each_other():
    """Not even for their annotations, or by way of others."""
    paths = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    imports = nx.DiGraph(
        (module, target)
        for module, path in paths.items()
        for name in imported(path)
        for target in {name, name.rpartition(".")[0]} & paths.keys()
    )
    assert next(nx.simple_cycles(imports), None) is None


def test_the_top_folder_and_the_searches_hold_only_what_they_name():
    assert len(list(PACKAGE.glob("*.py"))) <= 6
    exported = {getattr(getattr(gs, name), "__module__", None) for name in gs.__all__}
    for path in PACKAGE.glob("searches/[!_]*"):
        assert f"graphscan.searches.{path.stem}" in exported


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py"))
    classes = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef))
    names = Counter(each.name.lstrip("_") for each in classes)
    assert [name for name, times in names.items() if times > 1] == []


def test_folders_use_only_the_declared_interfaces_of_each_other():
    defined, used = defaultdict(set), defaultdict(set)
    for path in PACKAGE.rglob("*.py"):
        folder = path.relative_to(PACKAGE).parts[0]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.FunctionDef):
                defined[node.name].add(folder)
            elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
                defined[getattr(node, "id", None) or node.attr].add(folder)
            elif isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
                used[node.attr].add(folder)
    foreign = {name for name in used if defined[name] and used[name] - defined[name]}
    page = (Path(__file__).parents[1] / "docs" / "architecture.md").read_text("utf-8")
    assert foreign <= set(re.findall(r"`(_\w+)`", page.split("## Interfaces")[1].split("##")[0]))


def signature(function):
    empty = inspect.Parameter.empty
    bare = [
        each.replace(annotation=empty) for each in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature([each for each in bare if not each.name.startswith("_")]))


def surface(module=gs, prefix="gs"):
    for name in sorted(module.__all__):
        thing = getattr(module, name)
        assert inspect.getdoc(thing), f"{prefix}.{name} has no docstring"
        if inspect.ismodule(thing):
            yield from surface(thing, f"{prefix}.{name}")
        elif inspect.isclass(thing) and issubclass(thing, BaseException):
            yield f"{prefix}.{name}"
        else:
            yield f"{prefix}.{name}{signature(thing)}"
            for member, value in inspect.getmembers(thing) if inspect.isclass(thing) else ():
                if member in getattr(thing, "_hooks", ()) and member not in vars(thing):
                    continue
                if not member.startswith("_") and inspect.isroutine(value):
                    yield f"{prefix}.{name}.{member}{signature(value)}"
                elif not member.startswith("_") and isinstance(value, property):
                    yield f"{prefix}.{name}.{member}"


def test_the_public_surface_is_pinned():
    """A release may add names, and arguments with defaults, but may take none away."""
    assert list(surface()) == (Path(__file__).parent / "public_api.txt").read_text().splitlines()


def test_heavy_libraries_load_only_when_used():
    heavy = {"pandas", "matplotlib", "highspy", "joblib", "tqdm"}
    code = f"import sys, graphscan; print({heavy} & set(sys.modules))"
    assert (
        subprocess.check_output([sys.executable, "-c", code], text=True, timeout=120) == "set()\n"
    )


@pytest.mark.parametrize(
    ("module", "extra", "call"),
    [
        ("geopandas", "geo", lambda path: gs.graphs.contiguity("a.shp")),
        ("epyt", "water", lambda path: gs.simulate.plume(path, "a")),
        (
            "distributed",
            "dask",
            lambda path: (
                importlib.import_module("graphscan.cli.scan").cluster_at("unused").__enter__()
            ),
        ),
    ],
)
def test_a_missing_extra_is_named(monkeypatch, tmp_path, module, extra, call):
    (tmp_path / "a.inp").write_text("[JUNCTIONS]\na\n")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"'{extra}' extra"):
        call(tmp_path / "a.inp")


def test_the_reference_lists_every_public_name():
    page = (Path(__file__).parents[1] / "docs" / "reference.rst").read_text("utf-8")
    listed = {line.strip() for line in page.splitlines() if line.startswith("   ")}
    for name in gs.__all__:
        inner = getattr(getattr(gs, name), "__all__", None)
        assert listed >= ({f"{name}.{each}" for each in inner} if inner else {name})
