"""The zip with the core in Blender, on Linux and under Wine: who gets it, and what if it is damaged."""

import json
import sys
import zipfile

import numpy as np
import oracle
import pytest
import shapes
from releasing import PLATFORM, ROOT, blender_ext, from_repository, from_zip, in_blender, run

from exact_repair.addon.about import VERSION

pytest_plugins = "releasing"
STEPS_ASIDE = "plain Python, since the compiled core cannot be loaded: "
REPAIR = f"""
import bmesh, importlib
print(importlib.import_module("bl_ext.user_default.exact_repair.kernel").PATH_IN_USE)
bpy.ops.wm.obj_import(filepath={str(ROOT / "assets/cubes.obj")!r})
bpy.ops.exact_repair.repair()
solid = bmesh.new()
solid.from_mesh(bpy.context.object.data)
print("volume", round(solid.calc_volume(), 6))
"""
BUTTONS = f"""
import numpy as np
from bl_ext.ours.exact_repair import kernel
print("Runs on", kernel.PATH_IN_USE)
ours, meshes = bpy.ops.exact_repair, {{}}

def press(name, **options):
    assert getattr(ours, name)(**options) == {{"FINISHED"}}, name
    mesh = bpy.context.object.data
    meshes[name] = np.float32([x.co for x in mesh.vertices])
    meshes[name + " triangles"] = np.int64([x.vertices for x in mesh.loop_triangles])

bpy.data.batch_remove(bpy.data.objects)
bpy.ops.wm.obj_import(filepath={str(ROOT / "assets/kettlebell.obj")!r})
press("check")
press("repair")
bpy.data.batch_remove(bpy.data.objects)
bpy.ops.mesh.primitive_cylinder_add(vertices=16, radius=0.5, depth=3)
bpy.ops.mesh.primitive_cube_add()
bpy.ops.object.select_all(action="SELECT")
press("hidden_parts")
press("boolean", operation="DIFFERENCE")
press("recognize")
press("cut", keep="FRONT")
press("thin_walls", thickness=0.1)
press("hollow", wall=0.2)
press("export", filepath="part.stl")
np.savez("meshes.npz", **meshes)
"""


def zip_for(platform, release):
    return release / f"extensions-compiled/exact_repair-{VERSION}-{platform.replace('-', '_')}.zip"


@pytest.fixture
def archive(release):
    if not (release / "extensions-compiled").exists():
        pytest.skip("there is no C compiler")
    return zip_for(PLATFORM, release)


@pytest.fixture(autouse=True)
def no_forced_path(monkeypatch):
    monkeypatch.delenv("EXACT_REPAIR_PLAIN", raising=False)


def with_core_changed(archive, change, target):
    with zipfile.ZipFile(archive) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, change(content) if name.endswith((".so", ".pyd")) else content)
    return target


@pytest.mark.quick_on_windows
def test_the_buttons_give_the_same_solids_with_the_core_as_without(archive, release, tmp_path):
    found = {}
    for folder, path in (("extensions-compiled", "compiled core"), ("extensions", "plain Python")):
        (cwd := tmp_path / folder).mkdir()
        printed = in_blender(from_repository(release / folder / "index.json") + BUTTONS, cwd)
        assert f"Runs on {path}" in printed
        found[path] = dict(np.load(cwd / "meshes.npz"))
        found[path]["file"] = np.fromfile(cwd / "part.stl", np.uint8)
    meshes = found["compiled core"]
    assert [x for x in meshes if meshes[x].tobytes() != found["plain Python"][x].tobytes()] == []

    def after(button):
        return meshes[button], meshes[f"{button} triangles"]

    assert oracle.faults(*after("check"))
    assert [oracle.faults(*after(x)) for x in ("repair", "boolean", "cut", "hollow")] == [[]] * 4
    section = 4 - 2 * np.sin(np.pi / 8)  # the cube's, less the cylinder's
    volumes = [shapes.volume(*after(x)) for x in ("boolean", "cut")]
    assert volumes == pytest.approx([2 * section, section], 1e-5)
    assert oracle.bodies_and_handles(*after("hollow"))[0] > 1


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda core: core[: len(core) // 3], id="cut short"),
        pytest.param(lambda core: bytes(len(core)), id="zeros"),
        pytest.param(
            lambda core: core.replace(b"libc.so.6", b"libc.so.9").replace(b"3.dll", b"9.dll"),
            id="a library is missing",
            marks=pytest.mark.quick_on_windows,
        ),
    ],
)
def test_a_core_that_does_not_load_steps_aside_and_says_why(archive, change, tmp_path):
    broken = with_core_changed(archive, change, tmp_path / "broken.zip")
    printed = in_blender(from_zip(broken) + REPAIR, tmp_path)
    assert printed.partition(STEPS_ASIDE)[2].partition("\n")[0], printed
    assert "volume 16.0" in printed


def test_blender_shows_no_warning_for_the_add_on_with_its_core(archive, tmp_path):
    shown = "import addon_utils\nprint('Warnings:', addon_utils._extensions_warnings_get())\n"
    printed = in_blender(from_zip(archive) + REPAIR + shown, tmp_path)
    assert "compiled core, " in printed
    assert "Warnings: {}" in printed


@pytest.mark.parametrize(("added", "path"), [(b"", "compiled core, "), (b"new", "you restart")])
def test_an_update_does_not_use_the_old_core_that_is_in_memory(archive, added, path, tmp_path):
    update = with_core_changed(archive, lambda core: core + added, tmp_path / "update.zip")
    printed = in_blender(from_zip(archive) + from_zip(update) + REPAIR, tmp_path)
    assert path in printed
    assert "volume 16.0" in printed


@pytest.mark.parametrize(
    ("system", "machine", "platform", "mark"),
    [
        ("Linux", "x86_64", "linux-x64", b"\x03\x00\x3e\x00"),  # ELF's kind and machine
        ("Linux", "aarch64", "linux-arm64", b"\x03\x00\xb7\x00"),
        ("Windows", "AMD64", "windows-x64", b"PE\x00\x00\x64\x86"),
        ("Windows", "ARM64", "windows-arm64", b""),
        ("Darwin", "arm64", "macos-arm64", b""),
        ("Darwin", "x86_64", "macos-x64", b""),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.quick_on_windows
@pytest.mark.usefixtures("archive")
def test_each_platform_gets_its_own_core_or_none(
    system, machine, platform, mark, release, tmp_path
):
    """Blender's own installer is told that it runs there."""
    index = release / "extensions-compiled/index.json"
    rows = json.loads(index.read_text())["data"]
    assert sum(platform in row["platforms"] for row in rows) == 1
    script = f"""
import platform, runpy
platform.system, platform.machine = lambda: {system!r}, lambda: {machine!r}
main = runpy.run_path({blender_ext.__file__!r})["main"]
where = ["--remote-url", {index.as_uri()!r}, "--local-dir", {str(tmp_path)!r}]
assert not main(["sync", *where])
assert not main(["install", *where, "--blender-version", "4.2.0", "exact_repair"])
"""
    run(sys.executable, "-c", script)
    folder = tmp_path / "exact_repair/kernel/_compiled"
    assert folder.exists()
    cores = [mark in path.read_bytes()[:512] for path in folder.glob("_core*")]
    assert cores == [True] * zip_for(platform, release).exists()
