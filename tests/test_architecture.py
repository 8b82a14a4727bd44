"""Imports run one way, and files and terminals are touched only at the two ends."""

import ast
import graphlib
from importlib.util import resolve_name

from common import ROOT

BASE = {"_errors", "_checks", "_kernels", "_units"}
MAY_IMPORT = {
    "_errors": set(),
    "_checks": BASE,
    "_kernels": set(),
    "_units": {"_errors"},
    "_read": BASE,
    "_lines": BASE,
    "_model": BASE | {"_lines"},
    "_fit": BASE | {"_lines", "_model"},
    "_survey": BASE | {"_lines", "_model"},
    "_search": BASE | {"_lines", "_model", "_fit", "_survey"},
    "_results": BASE | {"_lines", "_model"},
    "_report": BASE | {"_model", "_results"},
    "_measure": BASE | {"_read", "_lines", "_model", "_fit", "_survey", "_search", "_results"},
    "_cli": BASE | {"_read", "_results", "_measure", "_report"},
}
ARITHMETIC = ("_lines", "_model", "_fit", "_survey", "_search")
OUTSIDE_WORLD = {"click", "matplotlib", "openpyxl", "pathlib", "rich", "soundfile", "subprocess"}


def imports_in(node, package):
    """Every import, those inside functions and those for type checkers too."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        base = resolve_name("." * node.level + (node.module or ""), package)
        yield from (base if node.module else f"{base}.{alias.name}" for alias in node.names)
    else:
        for child in ast.iter_child_nodes(node):
            yield from imports_in(child, package)


IMPORTS = {
    ".".join(parts := path.relative_to(ROOT).with_suffix("").parts): set(
        imports_in(ast.parse(path.read_text(encoding="utf-8")), ".".join(parts[:-1]))
    )
    for top in ("pisarenko", "toeplitz")
    for path in (ROOT / top).rglob("*.py")
}


def test_no_cycles():
    assert set(IMPORTS) <= set(graphlib.TopologicalSorter(IMPORTS).static_order())


def test_layers():
    for module, imported in IMPORTS.items():
        top, layer = module.split(".")[:2]
        own = {name.split(".")[1] for name in imported if name.startswith("pisarenko.")}
        tops = {name.split(".")[0] for name in imported}
        if top == "toeplitz":
            assert not tops & (OUTSIDE_WORLD | {"pisarenko"}), module
        elif not layer.startswith("__"):
            assert own <= MAY_IMPORT[layer] | {layer, "__version__"}, module
            assert layer not in ARITHMETIC or not tops & OUTSIDE_WORLD, module


def test_one_file_knows_the_private_names_of_toeplitz():
    for module, imported in IMPORTS.items():
        is_private = any(name.startswith("toeplitz.") for name in imported)
        assert module.startswith(("toeplitz.", "pisarenko._kernels")) or not is_private, module
