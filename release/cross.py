"""Compiles the core for another platform with zig, against CPython's own headers for that platform."""

import re
import tomllib
from pathlib import Path

from commands import ROOT, run

TOOLS = "ziglang==0.14.1", "Cython>=3.1", "wheel"
_MODULE = "exact_repair.kernel._compiled._core"


def _windows_options(python: Path, folder: Path) -> list[object]:
    """CPython's source has the configuration for Windows, and the list of what python3.dll exports."""
    run(ROOT / "release/apt", folder, "source", "--download-only", "--tar-only", "python3.11")
    (archive,) = folder.glob("*.orig.tar.*z")
    run("tar", "-x", "-f", archive, "--strip-components", 1, cwd=folder)
    exports = re.findall(r"^EXPORT_(\w+)\((\w+)\)", (folder / "PC/python3dll.c").read_text(), re.M)
    lines = [name + " DATA" * (kind == "DATA") for kind, name in exports]
    (folder / "python3.def").write_text("\n".join(["LIBRARY python3.dll", "EXPORTS", *lines]))
    dlltool = python, "-m", "ziglang", "dlltool", "-m", "i386:x86-64"
    run(*dlltool, "-d", "python3.def", "-l", "python3.lib", cwd=folder)
    # pyconfig.h sets MS_WIN64 for Microsoft's compiler only. Without it, sizes would have 32 bits.
    return ["-target", "x86_64-windows-gnu", "-DMS_WIN64", "-IInclude", "-IPC", "python3.lib"]


def _arm_options(python: Path, folder: Path) -> list[object]:
    """The C library's headers are zig's, so that the core asks for no more than glibc 2.17."""
    run(ROOT / "release/apt", folder, "download", "libpython3.11-dev")
    run("dpkg-deb", "--extract", *folder.glob("*.deb"), folder)
    return ["-target", "aarch64-linux-gnu.2.17", "-Iusr/include/python3.11", "-Iusr/include"]


_TARGETS = {
    "windows-x64": (_windows_options, "_core.pyd", "win_amd64"),
    "linux-arm64": (_arm_options, "_core.abi3.so", "linux_aarch64"),
}


def build_wheel(python: Path, name: str, source: Path, plain_wheel: Path, folder: Path) -> Path:
    """The plain wheel with that platform's core added. It is made in `folder`."""
    options, file_name, tag = _TARGETS[name]
    work = folder / "work"
    work.mkdir(parents=True)
    cython = python, "-m", "cython", "--module-name", _MODULE
    run(*cython, "kernel/_compiled/_core.pyx", "-o", work / "_core.c", cwd=source)
    core = tomllib.loads((source / "pyproject.toml").read_text())["tool"]["exact-repair"]["core"]
    # As with Python's own flags, signed integers wrap and assertions are off.
    flags = *core["flags"], f"-DPy_LIMITED_API={core['limited-api']}", "-fwrapv", "-DNDEBUG"
    compiler = python, "-m", "ziglang", "cc", "-shared", "-s", "-mcpu=baseline", *flags
    run(*compiler, "_core.c", *options(python, work), "-o", file_name, cwd=work)

    run(python, "-m", "wheel", "unpack", plain_wheel, "--dest", folder / "unpacked")
    (unpacked,) = (folder / "unpacked").iterdir()
    (work / file_name).rename(unpacked / "exact_repair/kernel/_compiled" / file_name)
    (about,) = unpacked.glob("*.dist-info/WHEEL")
    text = about.read_text().replace("Purelib: true", "Purelib: false")
    about.write_text(text.replace("py3-none-any", f"cp311-abi3-{tag}"))
    run(python, "-m", "wheel", "pack", unpacked, "--dest-dir", folder)
    return next(folder.glob("*.whl"))
