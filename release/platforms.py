"""The platforms, by Blender's names, and what it takes to build and run the core for each."""

import os
import platform
import shutil
from dataclasses import dataclass
from pathlib import Path

from commands import ROOT

_SYSTEM, _MACHINE = platform.system().lower(), platform.machine().lower()
_RENAMED = {"darwin": "macos", "x86_64": "x64", "amd64": "x64", "aarch64": "arm64"}
OWN = f"{_RENAMED.get(_SYSTEM, _SYSTEM)}-{_RENAMED.get(_MACHINE, _MACHINE)}"

# An index cannot say "all others", so they are named: those of Blender's own builds, and of its ports.
ALL = [
    *(f"{x}-{y}" for x in ("windows", "macos", "linux", "freebsd") for y in ("x64", "arm64")),
    *(f"linux-{y}" for y in ("ppc64le", "riscv64", "s390x", "loongarch64")),
]


@dataclass(frozen=True)
class Emulated:
    python: Path
    program: str
    packages: str  # Debian's, which have the program


EMULATED = {
    "windows-x64": Emulated(ROOT / "tests/windows/python", "wine", "wine wine64"),
    "linux-arm64": Emulated(ROOT / "tests/arm/python", "qemu-aarch64", "qemu-user"),
}


def obstacle(name: str) -> str | None:
    """Why this machine cannot build that platform's core and then run it."""
    if name == OWN:
        compiler = (os.environ.get("CC") or "cc").split()[0]
        found = os.name == "nt" or shutil.which(compiler)  # setuptools looks for Microsoft's
        return None if found else f"the C compiler {compiler} is missing"
    system = platform.freedesktop_os_release() if OWN == "linux-x64" else {}
    if system.get("VERSION_CODENAME") != "bookworm":
        return "it takes Debian 12 on x86-64, whose packages have CPython 3.11"
    if not shutil.which((needs := EMULATED[name]).program):
        return f"{needs.program} is missing, which runs it: apt-get install {needs.packages}"
    return None
