"""Builds the compiled core where that is possible. All else about the package is in pyproject.toml."""

import os
import sysconfig
import tomllib
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

_CORE = tomllib.loads(Path("pyproject.toml").read_text())["tool"]["exact-repair"]["core"]
_STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")


class BuildCore(build_ext):
    def build_extension(self, extension: Extension) -> None:
        from Cython.Build import cythonize

        made = cythonize(extension, build_dir=self.build_temp, quiet=True)[0]
        flags = _CORE["msvc-flags" if self.compiler.compiler_type == "msvc" else "flags"]
        extension.sources, extension.extra_compile_args = made.sources, flags
        super().build_extension(extension)


class BuildModules(build_py):
    """The package's folder is the repository's root, but other scripts there are no part of the package."""

    def find_package_modules(self, package: str, folder: str) -> list[tuple[str, str, str]]:
        return [x for x in super().find_package_modules(package, folder) if x[1] == "__init__"]


core = Extension(
    "exact_repair.kernel._compiled._core",
    ["kernel/_compiled/_core.pyx"],
    depends=[path.as_posix() for path in Path("kernel/_compiled").glob("*.pxi")],
    define_macros=[("Py_LIMITED_API", _CORE["limited-api"])] * _STABLE_ABI,
    py_limited_api=_STABLE_ABI,
    optional=not os.environ.get("EXACT_REPAIR_REQUIRE_CORE"),
)
plain = os.environ.get("EXACT_REPAIR_PLAIN", "0") not in ("", "0")
setup(
    ext_modules=[] if plain else [core],
    cmdclass={"build_ext": BuildCore, "build_py": BuildModules},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if _STABLE_ABI and not plain else {},
)
