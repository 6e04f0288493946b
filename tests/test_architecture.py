"""Imports run one way, adapters keep to public names, and the core does no I/O."""

import ast
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = ["errors", "gmp", "syntax", "semantics", "ir", "machine", "reasoning", "adapters"]
PUBLIC = {"whilegen", "whilegen.syntax", "whilegen.semantics", "whilegen.reasoning"}
OUTSIDE_WORLD = {
    "anyio",
    "asyncio",
    "click",
    "prompt_toolkit",
    "rich",
    "socket",
    "subprocess",
    "trio",
}

CORE = sorted(
    set(ROOT.glob("whilegen/*/**/*.py")) | {ROOT / "whilegen/errors.py", ROOT / "whilegen/gmp.py"}
)
ADAPTERS = sorted(ROOT.glob("adapters/**/*.py"))


def imports(path, also_for_types=False):
    """The module and the name of each import that can run; those for type checkers cannot."""
    package = ".".join(path.relative_to(ROOT).parent.parts)
    package = package if package.startswith("whilegen") else f"whilegen.{package}"
    pending = [ast.parse(path.read_text(encoding="utf-8"))]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((module, alias.name) for alias in node.names)
        elif also_for_types or not _is_for_types(node):
            pending += ast.iter_child_nodes(node)


def _is_for_types(node):
    return isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"


def test_the_core_imports_only_earlier_layers():
    assert len(CORE) > 30
    for path in CORE:
        own = LAYERS.index(path.relative_to(ROOT).parts[1].removesuffix(".py"))
        for module, _ in imports(path):
            top, layer, *_ = *module.split("."), ""
            assert top not in OUTSIDE_WORLD, f"{path} imports {module}"
            assert top != "whilegen" or layer in LAYERS[: own + 1], f"{path} imports {module}"


def test_the_core_neither_opens_nor_prints():
    for path in set(CORE) - {ROOT / "whilegen/machine/compiler/worker.py"}:  # Its own process.
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
                assert node.func.id not in ("open", "print", "input"), f"{path}:{node.lineno}"


def test_the_machine_has_no_circle_of_imports():
    """Those for type checkers and those inside functions count too."""
    paths = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in CORE}
    graph = {
        name: {module for module, _ in imports(path, also_for_types=True)}
        for name, path in paths.items()
        if name.startswith(("whilegen.machine", "whilegen.ir"))
    }
    assert len(graph) > 40
    TopologicalSorter(graph).prepare()


def test_adapters_use_only_public_names():
    assert len(ADAPTERS) > 10
    for path in ADAPTERS:
        for module, name in imports(path):
            if module.startswith("whilegen") and not module.startswith("whilegen.adapters"):
                assert module in PUBLIC, f"{path} imports {module}"
                public = [*import_module(module).__all__, "__version__", "reasoning", None]
                assert name in public, f"{path} imports {module}.{name}"


@pytest.mark.parametrize("folder", ["whilegen", "adapters"])
def test_every_package_is_installed(folder):
    listed = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    for path in (ROOT / folder).rglob("__init__.py"):
        name = ".".join(path.parent.relative_to(ROOT).parts).removeprefix("whilegen")
        assert f'"whilegen{name if folder == "whilegen" else "." + name}",' in listed
