"""A release that is built once for all tests, and new Blenders to install it in.

PYTEST_DONT_REWRITE, because tests import this file before pytest takes its fixtures.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import bpy  # noqa: F401
import pytest
from bl_pkg.cli import blender_ext

ROOT = Path(__file__).parents[1]
PLATFORM = blender_ext.platform_from_this_system()
STRAYS = (
    "kettlebell.stl",
    "notes",
    "trial.py",
    "mine/trial.py",
    "kernel/part.obj",
    "addon/data/a.blend",
)
CAN_COMPILE = bool(shutil.which("cc") or os.environ.get("EXACT_REPAIR_REQUIRE_CORE"))


def run(*command, **how):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=False, **how
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="session")
def source(tmp_path_factory):
    """A repository with the working tree's files, in a folder that is no Python name."""
    folder = tmp_path_factory.mktemp("clone") / "exact-repair"
    shutil.copytree(
        ROOT,
        folder,
        ignore=shutil.ignore_patterns(
            ".*", "build", "dist", "*.so", "*.pyd", "*.egg-info", "__pycache__"
        ),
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


@pytest.fixture(scope="session")
def release(request, tmp_path_factory):
    """Under Wine it is the one that tests/windows/run has built."""
    if given := os.environ.get("EXACT_REPAIR_RELEASE"):
        return Path(given).resolve()
    if sys.platform == "win32":
        pytest.skip("EXACT_REPAIR_RELEASE names no release")
    folder, source = tmp_path_factory.mktemp("dist"), request.getfixturevalue("source")
    cores = ["--platforms", PLATFORM] if CAN_COMPILE else ["--plain"]
    run(sys.executable, source / "release/build.py", "--out", folder, *cores)
    return folder


def in_blender(script, cwd):
    """Runs a script in a new Blender, whose user's folder is in `cwd`. Returns what it printed."""
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(cwd / "user")}
    return run(sys.executable, "-c", f"import bpy\n{script}", cwd=cwd, env=environment, timeout=300)


def from_zip(archive):
    """The line of a script that installs it."""
    return (
        f"bpy.ops.extensions.package_install_files(filepath={str(archive)!r}, "
        f"repo='user_default', enable_on_install=True)\n"
    )


def from_repository(index):
    return f"""
repos = bpy.context.preferences.extensions.repos
for other in repos:  # so that only ours is asked, which is a file
    other.enabled = False
bpy.context.preferences.system.use_online_access = True
repos.new(name="Ours", module="ours", remote_url={index.as_uri()!r})
bpy.ops.extensions.repo_sync(repo_index=0)
bpy.ops.extensions.package_install(repo_index=0, pkg_id="exact_repair")
"""
