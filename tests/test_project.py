"""The project as a whole: its manual, and its packages outside the checkout."""

import json
import os
import re
import shutil
import sys
import tomllib
import zipfile
from pathlib import Path

import files
import pytest
import shapes
from releasing import CAN_COMPILE, STRAYS, from_repository, from_zip, in_blender, run

from exact_repair.addon.about import VERSION

ROOT = Path(__file__).parents[1]
pytest_plugins = "releasing"
pytestmark = pytest.mark.unix


def test_the_wheel_and_the_extension_have_one_version():
    project, extension = (
        tomllib.loads((ROOT / name).read_text())
        for name in ("pyproject.toml", "blender_manifest.toml")
    )
    assert project["project"]["version"] == extension["version"] == VERSION


def sources_in(folder):
    files = (path for path in folder.rglob("*") if path.suffix in (".py", ".css", ".js"))
    return {path.relative_to(folder) for path in files}


@pytest.fixture(scope="module")
def with_extension(release):
    """Runs a script in a new Blender, in which the plain zip is installed. Returns what it printed."""
    install = from_zip(release / f"extensions/exact_repair-{VERSION}.zip")
    return lambda script, cwd: in_blender(install + script, cwd)


def test_the_plain_zip_has_python_only(release):
    names = zipfile.ZipFile(release / f"extensions/exact_repair-{VERSION}.zip").namelist()
    assert {Path(name).suffix for name in names} == {
        "",
        ".py",
        ".css",
        ".js",
        ".md",
        ".toml",
        ".typed",
    }
    assert not {"setup.py", *STRAYS} & set(names)
    assert "kernel/_mesh/topology.py" in names


def test_blender_installs_from_the_plain_repository(release, tmp_path):
    index = release / "extensions/index.json"
    assert [row["version"] for row in json.loads(index.read_text())["data"]] == [VERSION]
    script = """
from bl_ext.ours.exact_repair import kernel
print(kernel.PATH_IN_USE, bpy.ops.exact_repair.check())
print(type(bpy.context.preferences.addons["bl_ext.ours.exact_repair"].preferences).__name__)
"""
    printed = in_blender(from_repository(index) + script, tmp_path)
    assert re.search("plain Python.*FINISHED.*\nExactRepairPreferences", printed)


def test_the_installed_zip_checks_and_repairs(with_extension, tmp_path):
    script = f"""
import bmesh
bpy.ops.wm.obj_import(filepath={str(ROOT / "assets/cubes.obj")!r})
obj = bpy.context.object
bpy.ops.exact_repair.check()
print("marked", obj.vertex_groups.keys(), [v.index for v in obj.data.vertices if v.groups])
for switch in (bpy.ops.preferences.addon_disable, bpy.ops.preferences.addon_enable):
    switch(module="bl_ext.user_default.exact_repair")
bpy.ops.exact_repair.repair()
solid = bmesh.new()
solid.from_mesh(obj.data)
print("volume", round(solid.calc_volume(), 6))
"""
    printed = with_extension(script, tmp_path)
    assert f"marked ['defect_intersection'] {list(range(1, 15))}" in printed
    assert "volume 16.0" in printed


@pytest.mark.parametrize("last_words", ["", "exact_repair.unregister()"])
def test_a_script_that_registers_the_package_ends_by_itself(source, tmp_path, last_words):
    (tmp_path / "exact_repair").symlink_to(source)
    script = f"""
import bpy, exact_repair
exact_repair.register()
print(bpy.ops.exact_repair.check())
bpy.ops.wm.save_as_mainfile(filepath={str(tmp_path / "saved.blend")!r})
bpy.ops.wm.open_mainfile(filepath=bpy.data.filepath)
{last_words}
"""
    assert "FINISHED" in run(sys.executable, "-c", script, cwd=tmp_path, timeout=60)


def test_the_installed_zip_runs_every_other_operation(with_extension, tmp_path):
    script = """
ours, add = bpy.ops.exact_repair, bpy.ops.mesh
bpy.ops.object.select_all(action="SELECT")
bpy.ops.object.delete()
add.primitive_cylinder_add(depth=3)
add.primitive_monkey_add(size=0.5)
add.primitive_cube_add(size=2.5)
bpy.ops.object.select_all(action="SELECT")
ours.hidden_parts(action="DELETE")
print("left", sorted(obj.name for obj in bpy.data.objects if obj.type == "MESH"))
ours.boolean(operation="INTERSECTION")
ours.cut(keep="FRONT")
ours.subdivide()
ours.recognize()
print("surfaces", [row.kind for row in bpy.context.object.data.exact_repair.surfaces.regions])
"""
    printed = with_extension(script, tmp_path)
    assert "left ['Cube', 'Cylinder']" in printed
    assert "surfaces ['cylinder', 'plane', 'plane']" in printed


@pytest.mark.parametrize("origin", ["wheel", "git, with no compiler"])
def test_the_pip_package_runs_outside_the_checkout(source, release, tmp_path, origin):
    wheels = sorted((release / "python").glob("*.whl"))  # the one with the core is first
    what = wheels[0] if origin == "wheel" else f"git+{source.as_uri()}"
    pip = sys.executable, "-m", "pip", "install", "--no-deps", "--target", tmp_path / "site"
    run(*pip, what, env=os.environ | {"CC": "no-such-compiler", "EXACT_REPAIR_REQUIRE_CORE": ""})
    ours = {x for x in sources_in(source) if x.parts[0] in ("kernel", "addon", "__init__.py")}
    assert sources_in(tmp_path / "site/exact_repair") == ours
    how = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    command = tmp_path / "site/bin/exact-repair"
    path = "compiled core" if origin == "wheel" and CAN_COMPILE else "plain Python)"
    assert run(command, "--version", **how).startswith(f"Exact Repair {VERSION} ({path}")
    forced = how | {"env": how["env"] | {"EXACT_REPAIR_PLAIN": "1"}}
    assert "plain Python, since" in run(command, "--version", **forced)
    run(
        command,
        "repair",
        ROOT / "assets/kettlebell.obj",
        "-o",
        "fixed.stl",
        "--html",
        "report.html",
        **how,
    )
    assert run(command, "check", "fixed.stl", **how) == "fixed.stl: valid\n"
    (tmp_path / "box.off").write_text(files.off(shapes.box(-3, 3)))
    (tmp_path / "drum.off").write_text(files.off(shapes.cylinder()))
    for words, said in (
        ("boolean difference box.off drum.off -o hollow.stl", "done"),
        ("hidden-parts hollow.stl", "1 of 2 parts hidden"),
        (
            "cut hollow.stl --point 0 0 0.5 --normal 0 0 1 --keep back -o half.stl",
            "Section area 32.9",
        ),
        ("subdivide half.stl -o round.obj", "after 1 level"),
        ("recognize half.stl", "Cylinder, diameter 2.00"),
    ):
        assert said in run(command, *words.split(), **how)


def examples():
    for page in sorted([ROOT / "README.md", *(ROOT / "docs").glob("*.md")]):
        for number, code in enumerate(
            re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        ):
            yield pytest.param(code, id=f"{page.stem}-{number}")


@pytest.mark.parametrize("code", list(examples()))
def test_the_manuals_examples_print_what_they_say(code, with_extension, tmp_path):
    """Each line of the form `print(...)  # text` must print that text."""
    shutil.copytree(ROOT / "assets", tmp_path / "assets", ignore=shutil.ignore_patterns("*.png"))
    printed = with_extension(
        code.replace("from exact_repair", "from bl_ext.user_default.exact_repair"), tmp_path
    )
    promised = re.findall(r"print\(.*\)  # (.*)", code)
    assert promised
    assert set(promised) <= set(printed.splitlines())


def test_the_manuals_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\(([^):#]+)[)#]", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
