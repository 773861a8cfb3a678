"""Imports point one way, and the engine knows no task."""

import ast
import re
import sys
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path
from pkgutil import resolve_name

import pytest

import seisdl

PACKAGE = Path(seisdl.__file__).parent
# Each may import only from those before it.
LAYERS = [
    "errors",
    "lazy",
    "cores",
    "checks",
    "specs",
    "io",
    "synthetic",
    "kernels",
    "transforms",
    "losses",
    "optimizers",
    "ties",
    "clustering",
    "networks",
    "baselines",
    "tracking",
    "checkpoints",
    "reporting",
    "datamodules",
    "hooks",
    "tasks",
    "export",
    "methods",
    "callbacks",
    "engine",
    "cli",
    "viewer",
]
PARTS = sorted({path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("[!_]*.py")})
EXTRAS = ("export", "view", "xarray", "zgy")  # the package itself imports these
METHODS = sorted(path.parent.name for path in PACKAGE.glob("methods/*/__init__.py"))
# These export the methods' classes under their public names.
EXPORTING_METHODS = [PACKAGE / package / "__init__.py" for package in ("tasks", "datamodules")]


def defining_module(name):
    package = name.rpartition(".")[0]
    is_exported = package in ("seisdl.tasks", "seisdl.datamodules")
    return getattr(resolve_name(name), "__module__", name) if is_exported else name


def sources(part):
    return [PACKAGE / f"{part}.py"] if (PACKAGE / f"{part}.py").exists() else sorted((PACKAGE / part).rglob("*.py"))


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("part", PARTS)
def test_imports_point_one_way(part):
    later = LAYERS[LAYERS.index(part) + 1 :]
    wrong = [
        (path.name, name)
        for path in sources(part)
        for name in imported(path)
        if name.startswith("seisdl.") and name.split(".")[1] in later and path not in EXPORTING_METHODS
    ]
    assert wrong == []


@pytest.mark.parametrize("method", METHODS)
def test_no_method_imports_another(method):
    """Neither directly, nor by the name under which `seisdl.tasks` or `seisdl.datamodules` exports its class."""
    names = [name for path in sources(f"methods/{method}") for name in imported(path) if name.startswith("seisdl.")]
    homes = {defining_module(name) for name in names}
    assert {home.split(".")[2] for home in homes if home.startswith("seisdl.methods.")} <= {method}


def test_there_is_no_import_cycle():
    """Imports inside functions and for type checkers count too, except in the files that export names lazily."""
    paths = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for path in PACKAGE.rglob("*.py")
        if path not in (PACKAGE / "__init__.py", *EXPORTING_METHODS)
    }
    graph = {}
    for module, path in paths.items():
        homes = {defining_module(name) for name in imported(path) if name.startswith("seisdl.")}
        graph[module] = {home if home in paths else home.rpartition(".")[0] for home in homes}
    assert "seisdl.errors" in graph["seisdl.specs"]
    TopologicalSorter(graph).prepare()  # raises a CycleError that lists the modules


def test_files_are_read_without_torch():
    assert [name for path in sources("io") for name in imported(path) if name.startswith("torch")] == []


def test_the_engine_names_no_task():
    words = re.compile(r"horizon|facies|\bgas\b|lista|sstnet|distil|\bfaults?\b|segment", re.IGNORECASE)
    paths = [*sources("engine"), PACKAGE / "cli" / "commands.py", PACKAGE / "cli" / "sweeps.py"]
    assert [path.name for path in paths if words.search(path.read_text("utf-8"))] == []


def test_every_library_that_we_import_is_declared():
    project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text("utf-8"))["project"]
    requirements = [
        *project["dependencies"],
        *(each for name in EXTRAS for each in project["optional-dependencies"][name]),
    ]
    declared = {re.match(r"[\w-]+", requirement)[0] for requirement in requirements}
    libraries = {name.partition(".")[0] for path in PACKAGE.rglob("*.py") for name in imported(path)}
    libraries -= {*sys.stdlib_module_names, "seisdl"}
    distributions = {"hydra": "hydra-core", "sklearn": "scikit-learn", "yaml": "pyyaml"}
    assert {distributions.get(name, name) for name in libraries} <= declared
