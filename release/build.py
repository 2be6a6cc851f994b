#!/usr/bin/env python3
"""Builds all that a release needs into dist/, from the files that git tracks.

dist/extensions/            the plain zip, with the index of an extension repository
dist/extensions-compiled/   the zip with the compiled core for this platform, with its own index
dist/python/                the source archive, a plain wheel, and a wheel with the core

Zips for other platforms that lie in dist/extensions-compiled/ already are indexed too.
"""

import argparse
import importlib.util
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_BUILDER = "scripts/addons_core/bl_pkg/cli/blender_ext.py"
_SYSTEMS = {"linux": "linux", "darwin": "macos", "win32": "windows"}
_MACHINES = {"x86_64": "x64", "amd64": "x64", "arm64": "arm64", "aarch64": "arm64"}


def run(*command: object, **variables: str) -> None:
    own = {name: value for name, value in os.environ.items() if "EXACT_REPAIR" not in name}
    words = [str(word) for word in command]
    done = subprocess.run(
        words, env=own | variables, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    if done.returncode:
        sys.exit(f"{done.stdout}\nThis failed: {' '.join(words)}")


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


def build_packages(scratch: Path, out: Path, with_core: bool) -> Path | None:
    """Returns the wheel with the core. Each wheel is made from the source archive, which so is tried."""
    venv.create(scratch / "tools", with_pip=True)
    python = scratch / "tools" / ("Scripts" if os.name == "nt" else "bin") / "python"
    run(python, "-m", "pip", "install", "build")
    build = python, "-m", "build", copy_source(scratch / "packages"), "--outdir"
    if with_core:
        run(*build, scratch / "compiled", EXACT_REPAIR_REQUIRE_CORE="1")
        shutil.copytree(scratch / "compiled", out, dirs_exist_ok=True)
    run(*build, out, *["--wheel"] * with_core, EXACT_REPAIR_PLAIN="1")
    return next((scratch / "compiled").glob("*.whl")) if with_core else None


def add_core(source: Path, wheel: Path) -> str:
    """Puts the wheel's core into a copy of the source, and returns Blender's name for the platform."""
    try:
        name = f"{_SYSTEMS[sys.platform]}-{_MACHINES[platform.machine().lower()]}"
    except KeyError as unknown:
        sys.exit(f"Blender has no extensions for {unknown}. Give --plain")
    with zipfile.ZipFile(wheel) as archive:
        (core,) = (Path(x) for x in archive.namelist() if x.endswith((".so", ".pyd")))
        (source / "kernel/_compiled" / core.name).write_bytes(archive.read(core.as_posix()))
    manifest = source / "blender_manifest.toml"
    text = manifest.read_text().replace(
        '"!/kernel",', f'"!/kernel", "!/kernel/_compiled/{core.name}",'
    )
    manifest.write_text(f'platforms = ["{name}"]\n{text}')
    return name


def build_repository(builder: list[object], source: Path, folder: Path, ending: str) -> None:
    version = tomllib.loads((source / "blender_manifest.toml").read_text())["version"]
    folder.mkdir(parents=True, exist_ok=True)
    for older in folder.glob("exact_repair-*.zip"):  # an index holds one version
        if not older.name.startswith((f"exact_repair-{version}.zip", f"exact_repair-{version}-")):
            older.unlink()
    archive = folder / f"exact_repair-{version}{ending}.zip"
    run(*builder, "build", "--source-dir", source, "--output-filepath", archive)
    run(*builder, "validate", archive)
    run(*builder, "server-generate", "--repo-dir", folder, "--html")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--blender", metavar="PATH", help="the program, unless bpy is installed")
    parser.add_argument("--plain", action="store_true", help="leave out what needs a C compiler")
    parser.add_argument("--out", type=Path, default=ROOT / "dist", metavar="FOLDER")
    call = parser.parse_args()
    builder, out = find_builder(call.blender), call.out.resolve()
    with tempfile.TemporaryDirectory() as folder:
        source = copy_source(Path(folder, "extension"))
        build_repository(builder, source, out / "extensions", "")
        if wheel := build_packages(Path(folder), out / "python", with_core=not call.plain):
            ending = "-" + add_core(source, wheel).replace("-", "_")
            build_repository(builder, source, out / "extensions-compiled", ending)
    print(*sorted(path for path in out.rglob("*") if path.is_file()), sep="\n")


if __name__ == "__main__":
    main()
