import bpy
import pytest

import exact_repair


@pytest.fixture(autouse=True)
def empty_scene_with_the_addon():
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    exact_repair.register()
    yield
    exact_repair.unregister()
