"""Who may import whom. docs/development.md has the same map in words."""

import ast
import sys
from pathlib import Path

import pytest

from exact_repair import kernel
from exact_repair.kernel import mesh

ROOT = Path(__file__).parents[1]
# A room may import from itself and from the lines above its own. A module is in the longest name
# that it starts with.
LAYERS = [
    "kernel._compiled",
    "kernel.arrays",
    "kernel._columns kernel._errors kernel._progress",
    "kernel._exact",
    "kernel._mesh",
    "kernel._search",
    "kernel._arrangement",
    "kernel._solid.survey",
    "kernel._curved kernel._hiding kernel._solid.draft kernel._solid.figures",
    "kernel._recognition kernel._solid.settling",
    "kernel._solid.sturdy",
    "kernel._solid",  # all from here up is proved, and so cannot import a guess
    "kernel._meaning.options kernel._meaning.angles",
    "kernel._meaning.stitching",
    "kernel._meaning.closing",
    "kernel._meaning.choosing",
    "kernel._meaning.tidying",
    "kernel._meaning",
    "kernel._partial kernel._printing",
    "kernel._interface",
    "kernel._operations",
    "kernel kernel.mesh",
    "addon.about addon.options addon.wording addon.data",
    "addon.steered_repair addon.data.carrying",
    "addon.formats addon.blender.transfer",
    "addon.exporting",
    "addon.tasks",
    "addon.command.records addon.command.documents addon.command.arguments",
    "addon.command.kernel_input addon.command.printing",
    "addon.command.combining",
    "addon.command.opening",
    "addon.command.reports",
    "addon.command.subcommands",
    "addon.command.batch",
    "addon.command.main",
    "addon.blender.callbacks addon.blender.print_lengths addon.blender.timers",
    "addon.blender.settings addon.blender.units",
    "addon.blender.results",
    "addon.blender.running addon.blender.files",
    "addon.blender.operators addon.blender.ui",
    "addon.blender.registration",
]
LEVELS = {room: level for level, line in enumerate(LAYERS) for room in line.split()}
BLENDER = {"bpy", "bpy_extras", "bmesh", "mathutils", "gpu", "gpu_extras", "blf", "addon_utils"}
ALWAYS_THERE = (sys.stdlib_module_names - {"threading"}) | {"numpy"}  # the store allows no threads
SOURCES = [path for top in ("kernel", "addon") for path in sorted((ROOT / top).rglob("*.py"))]


def imports(module, source):
    """Each imported name in full, from the project's root if it is ours."""
    package = module.split(".")[:-1]
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            base += [node.module] if node.module else []
            yield from (".".join([*base, alias.name]) for alias in node.names)


def room_of(name):
    return max((room for room in LEVELS if f"{name}.".startswith(f"{room}.")), key=len)


def may_import(module, name):
    top, *rest = name.split(".")
    if top in BLENDER:  # the command asks only whether Blender is there
        return module.startswith(("addon.blender", "addon.command.opening"))
    if top in ("dask", "distributed"):
        return module in ("addon.command.batch.cluster", "addon.command.batch.on_cluster")
    if top not in ("kernel", "addon"):
        return top in ALWAYS_THERE
    if top == "kernel" and module.startswith("addon"):
        offered = {(), *((x,) for x in kernel.__all__), *(("mesh", x) for x in mesh.__all__)}
        return tuple(rest) in offered or (rest[0] == "arrays" and not rest[-1].startswith("_"))
    own, other = room_of(module), room_of(name)
    return own == other or LEVELS[other] < LEVELS[own]


def test_every_import_keeps_to_the_layers():
    assert len(SOURCES) > 50
    for path in SOURCES:
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        assert [x for x in imports(module, path.read_text()) if not may_import(module, x)] == [], (
            path
        )


@pytest.mark.parametrize(
    ("module", "line"),
    [
        ("addon.data.polymesh", "from ...kernel._mesh.topology import Edges"),
        ("addon.data.polymesh", "from ...kernel import _mesh"),
        ("addon.data.polymesh", "from ...kernel.mesh import unlisted"),
        ("addon.data.polymesh", "import bpy"),
        ("addon.blender.transfer.meshes", "from ..results import findings"),
        ("addon.blender.ui.overlay", "from ..operators.check import EXACT_REPAIR_OT_check"),
        ("kernel._mesh.graphs", "from .._search.boxes import near_any"),
        ("kernel._mesh.graphs", "import scipy"),
        ("kernel._solid.finish", "from .._meaning.options import Options"),
        ("kernel._solid.settling.moves", "from ..._meaning.closing.caps import span"),
    ],
)
def test_a_breach_is_noticed(module, line):
    assert not any(may_import(module, name) for name in imports(module, line))


def test_every_folder_and_file_says_its_job():
    for path in {*SOURCES, *(path.with_name("__init__.py") for path in SOURCES)}:
        assert ast.get_docstring(ast.parse(path.read_text())), path
