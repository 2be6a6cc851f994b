#!/usr/bin/env python3
"""Builds all that a release needs into dist/, from the files that git tracks.

dist/extensions/            the plain zip, with the index of an extension repository
dist/extensions-compiled/   a zip with the core for each platform, a plain one for the rest, an index
dist/python/                the source archive, a plain wheel, and a wheel for each platform

A core gets there only after it has been run, and has given the same bits as the plain path.
Zips for other platforms that lie in dist/extensions-compiled/ already are indexed too.
"""

import argparse
import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
import zipfile
from pathlib import Path

import cross
import platforms
from commands import ROOT, run

_BUILDER = "scripts/addons_core/bl_pkg/cli/blender_ext.py"
_VERSION = tomllib.loads((ROOT / "blender_manifest.toml").read_text())["version"]
_STEM = f"exact_repair-{_VERSION}"
_LOAD = "from exact_repair.kernel import _compiled as x; assert x.core, x.PATH_IN_USE"
# These take half a minute under qemu. A core that fuses multiplying and adding fails them.
_TRIALS = [
    f"tests/kernel/test_both_paths.py::test_{name}"
    for name in ("repairs_of_open_meshes", "booleans_and_cuts", "sorting_and_looking_up")
]


def find_builder(blender: str | None) -> list[object]:
    """Blender's own, from the program or from the `bpy` module."""
    if blender and not shutil.which(blender):
        sys.exit(f"There is no program {blender}")
    if not blender and (module := importlib.util.find_spec("bpy")) and module.origin:
        for script in Path(module.origin).parent.glob(f"*/{_BUILDER}"):
            return [sys.executable, script]
    if not (blender := shutil.which(blender or "blender")):
        sys.exit("The zips need Blender's builder. Give --blender PATH, or pip install bpy")
    return [blender, "--factory-startup", "--command", "extension"]


def copy_source(target: Path) -> Path:
    listed = subprocess.run(["git", "ls-files", "-z"], cwd=ROOT, capture_output=True, text=True)
    if listed.returncode:
        sys.exit(f"{ROOT} must be a git checkout")
    for name in filter(None, listed.stdout.split("\0")):
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, target / name)
    return target


def choose_platforms(asked: list[str] | None) -> list[str]:
    """Those that are asked for must be possible. Otherwise it is all that are."""
    chosen = []
    for name in dict.fromkeys(asked or [platforms.OWN, *platforms.EMULATED]):
        if not (obstacle := platforms.obstacle(name)):
            chosen.append(name)
        elif asked:
            sys.exit(f"The core for {name} cannot be built, since {obstacle}")
        else:
            print(f"The core for {name} is left out, since {obstacle}", flush=True)
    if not chosen:
        sys.exit("No core can be built. Give --plain")
    return chosen


def install_tools(folder: Path, names: list[str]) -> Path:
    """Returns the Python that has them."""
    venv.create(folder, with_pip=True)
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    tools = ["build"]
    if platforms.OWN in names:
        tools += ["numpy", "pytest"]
    if set(names) - {platforms.OWN}:
        tools += cross.TOOLS
    if any(name.startswith("linux") for name in names):
        tools += ["auditwheel>=6.4", "patchelf"]
    run(python, "-m", "pip", "install", *tools)
    return python


def build_wheel(python: Path, name: str, plain_wheel: Path, folder: Path) -> Path:
    """The wheel with that platform's core."""
    source, on_linux = copy_source(folder / "source"), name.startswith("linux")
    if name == platforms.OWN:
        # Python's own command for linking can write this machine's folders into the core.
        linker = {"LDSHARED": f"{os.environ.get('CC') or 'cc'} -shared"} if on_linux else {}
        build = python, "-m", "build", source, "--outdir", folder
        run(*build, cwd=folder, EXACT_REPAIR_REQUIRE_CORE="1", **linker)
        wheel = next(folder.glob("*.whl"))
    else:
        wheel = cross.build_wheel(python, name, source, plain_wheel, folder)
    if not on_linux:
        return wheel
    # auditwheel reads which glibc the core needs, and tags the wheel with that.
    audit = python, "-m", "auditwheel", "repair", wheel, "--wheel-dir", folder / "tagged"
    run(*audit, PATH=f"{python.parent}{os.pathsep}{os.environ['PATH']}")
    return next((folder / "tagged").glob("*.whl"))


def build_zip(
    builder: list[object], archive: Path, names: list[str], wheel: Path | None = None
) -> None:
    """For those platforms, or else for all; with the core of the wheel, if there is one."""
    with tempfile.TemporaryDirectory() as folder:
        manifest = copy_source(Path(folder)) / "blender_manifest.toml"
        text = manifest.read_text()
        if wheel:
            with zipfile.ZipFile(wheel) as packed:
                (core,) = (x for x in packed.namelist() if x.endswith((".so", ".pyd")))
                place = core.removeprefix("exact_repair/")
                Path(folder, place).write_bytes(packed.read(core))
            text = text.replace('"!/kernel",', f'"!/kernel", "!/{place}",')
        manifest.write_text(f"platforms = {names}\n{text}" if names else text)
        archive.parent.mkdir(parents=True, exist_ok=True)
        run(*builder, "build", "--source-dir", folder, "--output-filepath", archive)
    run(*builder, "validate", archive)


def try_core(python: Path, archive: Path, folder: Path) -> str:
    """Runs tests that compare the two paths on the zip's own files, and returns their tally."""
    package = folder / "exact_repair"
    shutil.unpack_archive(archive, package)
    shutil.copytree(ROOT / "tests", package / "tests", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", package)
    run(python, "-c", _LOAD, cwd=folder)  # because the tests skip a core that does not load
    printed = run(python, "-m", "pytest", "-q", *_TRIALS, cwd=package)
    return printed.strip().splitlines()[-1]


def zip_name(name: str) -> str:
    return f"{_STEM}-{name.replace('-', '_')}.zip"


def write_index(builder: list[object], folder: Path) -> None:
    for older in folder.glob("exact_repair-*.zip"):  # an index holds one version
        if not older.name.startswith((f"{_STEM}.zip", f"{_STEM}-")):
            older.unlink()
    run(*builder, "server-generate", "--repo-dir", folder, "--html")


def build_release(builder: list[object], names: list[str], scratch: Path, out: Path) -> None:
    build_zip(builder, out / f"extensions/{_STEM}.zip", [])
    write_index(builder, out / "extensions")
    python = install_tools(scratch / "tools", names)
    # The wheel is made from the source archive, which so is tried.
    build = python, "-m", "build", copy_source(scratch / "source"), "--outdir", out / "python"
    run(*build, EXACT_REPAIR_PLAIN="1")
    plain_wheel, compiled = out / f"python/{_STEM}-py3-none-any.whl", out / "extensions-compiled"
    for name in names:
        wheel = build_wheel(python, name, plain_wheel, scratch / name)
        build_zip(builder, archive := scratch / zip_name(name), [name], wheel)
        runner = python if name == platforms.OWN else platforms.EMULATED[name].python
        tally = try_core(runner, archive, scratch / name / "trial")
        print(f"The core for {name} beside the plain path: {tally}", flush=True)
        compiled.mkdir(exist_ok=True)
        shutil.copy(archive, compiled)
        shutil.copy(wheel, out / "python")
    if names:
        others = [name for name in platforms.ALL if not (compiled / zip_name(name)).exists()]
        build_zip(builder, compiled / zip_name("plain"), others)
        write_index(builder, compiled)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--blender", metavar="PATH", help="the program, unless bpy is installed")
    cores = parser.add_mutually_exclusive_group()
    cores.add_argument("--plain", action="store_true", help="build no core")
    cores.add_argument(
        "--platforms",
        nargs="+",
        choices=sorted({platforms.OWN, *platforms.EMULATED}),
        metavar="NAME",
        help="build these cores, or fail: %(choices)s\n(default: all that this machine can run)",
    )
    parser.add_argument("--out", type=Path, default=ROOT / "dist", metavar="FOLDER")
    call = parser.parse_args()
    names = [] if call.plain else choose_platforms(call.platforms)
    builder, out = find_builder(call.blender), call.out.resolve()
    with tempfile.TemporaryDirectory() as scratch:
        build_release(builder, names, Path(scratch), out)
    print(*sorted(path for path in out.rglob("*") if path.is_file()), sep="\n")


if __name__ == "__main__":
    main()
