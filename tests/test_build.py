"""What release/build.py refuses to leave behind, and how it tags what it does leave."""

import os
import re
import subprocess
import sys
import zipfile

import pytest
from releasing import CAN_COMPILE, PLATFORM, run

pytest_plugins = "releasing"
pytestmark = pytest.mark.unix
needs_a_compiler = pytest.mark.skipif(not CAN_COMPILE, reason="there is no C compiler")


def failure(source, out, *words, **variables):
    command = sys.executable, source / "release/build.py", "--out", out, *words
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)
    assert done.returncode == 1
    return done.stdout + done.stderr


def test_the_build_says_which_tools_are_missing(source, tmp_path):
    said = failure(source, tmp_path, PATH=str(tmp_path), CC="cc")
    assert f"{PLATFORM} is left out, since the C compiler cc is missing" in said
    assert re.search("windows-x64 is left out, since (wine is missing|it takes Debian 12)", said)
    said = failure(source, tmp_path, "--platforms", "windows-x64", PATH=str(tmp_path))
    assert "windows-x64 cannot be built" in said
    assert not list(tmp_path.iterdir())


@needs_a_compiler
def test_a_core_that_compiles_but_does_not_load_is_not_shipped(source, tmp_path):
    run("git", "clone", "-q", source, clone := tmp_path / "clone")
    # It calls the C library, as auditwheel demands of a binary.
    code = "from libc.stdio cimport puts\nputs('')\nraise ImportError('out of order')\n"
    (clone / "kernel/_compiled/_core.pyx").write_text(code)
    said = failure(clone, out := tmp_path / "dist", "--platforms", PLATFORM)
    assert "cannot be loaded: out of order" in said
    assert not [*out.glob("extensions-compiled/*"), *out.glob("python/*abi3*")]


@needs_a_compiler
@pytest.mark.skipif(sys.platform != "linux", reason="it is about glibc")
def test_a_linux_wheel_asks_for_the_glibc_that_it_needs_and_names_no_folder_of_ours(release):
    wheels = list(release.glob("python/*linux*.whl"))
    assert wheels
    for wheel in wheels:
        core = zipfile.ZipFile(wheel).read("exact_repair/kernel/_compiled/_core.abi3.so")
        needed = max(map(int, re.findall(rb"GLIBC_2\.(\d+)", core)))
        assert needed <= min(map(int, re.findall(r"manylinux_2_(\d+)", wheel.name)))
        assert os.fsencode(f"{sys.base_prefix}/lib") not in core
