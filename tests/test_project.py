"""The project as a whole: its manual, and its packages outside the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import files
import pytest
import shapes

from exact_repair.addon.about import VERSION

ROOT = Path(__file__).parents[1]
STRAYS = (
    "kettlebell.stl",
    "notes",
    "trial.py",
    "mine/trial.py",
    "kernel/part.obj",
    "addon/data/a.blend",
)
pytestmark = pytest.mark.unix
CAN_COMPILE = bool(shutil.which("cc") or os.environ.get("EXACT_REPAIR_REQUIRE_CORE"))


def test_the_wheel_and_the_extension_have_one_version():
    project, extension = (
        tomllib.loads((ROOT / name).read_text())
        for name in ("pyproject.toml", "blender_manifest.toml")
    )
    assert project["project"]["version"] == extension["version"] == VERSION


def sources_in(folder):
    files = (path for path in folder.rglob("*") if path.suffix in (".py", ".css", ".js"))
    return {path.relative_to(folder) for path in files}


def run(*command, **how):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=False, **how
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository with the working tree's files, in a folder that is no Python name."""
    folder = tmp_path_factory.mktemp("clone") / "exact-repair"
    shutil.copytree(
        ROOT,
        folder,
        ignore=shutil.ignore_patterns(".*", "build", "dist", "*.so", "*.egg-info", "__pycache__"),
    )
    for stray in STRAYS:
        (folder / stray).parent.mkdir(exist_ok=True)
        (folder / stray).write_text("")
    run("git", "init", "-q", folder)
    run("git", "add", ".", cwd=folder)
    run(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
        "commit",
        "-qm",
        "Test",
        cwd=folder,
    )
    return folder


@pytest.fixture(scope="module")
def release(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(
        sys.executable,
        source / "release/build.py",
        "--out",
        folder,
        *["--plain"] * (not CAN_COMPILE),
    )
    return folder


@pytest.fixture(scope="module")
def with_extension(release):
    """Runs a script in a new Blender, in which the plain zip is installed. Returns what it printed."""
    archive = release / f"extensions/exact_repair-{VERSION}.zip"
    from_zip = (
        f"bpy.ops.extensions.package_install_files(filepath={str(archive)!r}, "
        f"repo='user_default', enable_on_install=True)"
    )

    def run_script(script, cwd, install=from_zip):
        environment = os.environ | {"BLENDER_USER_RESOURCES": str(cwd / "user")}
        return run(
            sys.executable,
            "-c",
            f"import bpy\n{install}\n{script}",
            cwd=cwd,
            env=environment,
            timeout=300,
        )

    return run_script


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


@pytest.mark.parametrize(
    ("folder", "path"), [("extensions", "plain Python"), ("extensions-compiled", "compiled core")]
)
def test_blender_installs_from_each_repository(release, with_extension, tmp_path, folder, path):
    if not (CAN_COMPILE or "plain" in path):
        pytest.skip("there is no C compiler")
    index = release / folder / "index.json"
    assert [row["version"] for row in json.loads(index.read_text())["data"]] == [VERSION]
    install = f"""
repos = bpy.context.preferences.extensions.repos
for other in repos:  # so that only ours is asked, which is a file
    other.enabled = False
bpy.context.preferences.system.use_online_access = True
repos.new(name="Ours", module="ours", remote_url={index.as_uri()!r})
bpy.ops.extensions.repo_sync(repo_index=0)
bpy.ops.extensions.package_install(repo_index=0, pkg_id="exact_repair")
"""
    script = """
from bl_ext.ours.exact_repair import kernel
print(kernel.PATH_IN_USE, bpy.ops.exact_repair.check())
print(type(bpy.context.preferences.addons["bl_ext.ours.exact_repair"].preferences).__name__)
"""
    printed = with_extension(script, tmp_path, install)
    assert re.search(f"{path}.*FINISHED.*\nExactRepairPreferences", printed)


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
