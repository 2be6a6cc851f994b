"""Makes this checkout importable as `exact_repair`, whatever its folder is called."""

import importlib.util
import sys
from pathlib import Path

import numpy as np
import pytest

TESTS = Path(__file__).parent
ROOT = TESTS.parent

sys.path[:0] = [str(TESTS), str(TESTS / "support")]
if WATCHED := np.dtype(int).itemsize < 8:
    narrow_integers = importlib.import_module("narrow_integers")
    narrow_integers.watch("exact_repair.")
_spec = importlib.util.spec_from_file_location(
    "exact_repair", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
sys.modules["exact_repair"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["exact_repair"])


def pytest_addoption(parser):
    parser.addoption("--fuzz-runs", type=int, default=300, help="mutations of each sample file")


def pytest_runtest_setup(item):
    if sys.platform == "win32" and item.get_closest_marker("unix"):
        pytest.skip("it needs Unix")


@pytest.fixture(autouse=WATCHED)
def no_narrow_products():
    yield
    found = sorted(narrow_integers.FOUND)
    narrow_integers.FOUND.clear()
    if found:
        pytest.fail(
            f"These multiply in 32 bits, and so wrap on a large mesh: {' '.join(found)}", False
        )


@pytest.fixture
def fuzz_runs(request):
    return request.config.getoption("--fuzz-runs")


@pytest.fixture
def plain_path(monkeypatch):
    """For tests that reach into the numpy twins."""
    from exact_repair.kernel import _compiled

    monkeypatch.setattr(_compiled, "core", None)


@pytest.fixture
def empty_scene_with_the_addon():
    import bpy

    import exact_repair

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    exact_repair.register()
    yield
    exact_repair.unregister()
