import bpy  # noqa: F401  bmesh can be imported only after it
import pytest


@pytest.fixture(autouse=True)
def always(empty_scene_with_the_addon):
    pass
