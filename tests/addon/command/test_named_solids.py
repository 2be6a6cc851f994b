"""The named solids of a text STL, which a flow solver takes for its boundaries."""

import re
from pathlib import Path

import files
import numpy as np
import pytest
import shapes
from calls import done, solid_volume

POINTS, FACES = shapes.cylinder(16, 5, 0, 30)
HEIGHT = POINTS[FACES][:, :, 2].mean(axis=1)
PATCHES = {"inlet": HEIGHT == 0, "wall Ä 1": HEIGHT % 30 > 0, "outlet": HEIGHT == 30}
AREAS = {name: shapes.area(POINTS, FACES[own]) for name, own in PATCHES.items()}


def duct(missing, patches=PATCHES):
    kept = ~np.isin(np.arange(len(FACES)), missing)
    texts = (files.stl((POINTS, FACES[x & kept])).replace("pair", n) for n, x in patches.items())
    Path("duct.stl").write_text("".join(texts), "utf-8")
    return "duct.stl"


def areas_in(path):
    """By each name, which must stand only once."""
    content, found = Path(path).read_text("utf-8"), {}
    points = np.float64(re.findall(r"^v(?:ertex)? (\S+) (\S+) (\S+)", content, re.MULTILINE))
    _, *pieces = re.split(r"^(?:solid|o) (.*)", content, flags=re.MULTILINE)
    start = 0
    for name, body in zip(pieces[::2], pieces[1::2], strict=True):
        faces = np.int64(re.findall(r"^f (\d+) (\d+) (\d+)", body, re.MULTILINE)) - 1
        if count := body.count("vertex"):
            faces, start = start + np.arange(count).reshape(-1, 3), start + count
        assert name not in found
        found[name] = shapes.area(points, faces)
    return found


@pytest.mark.parametrize("output", ["out.stl", "out.obj"])
@pytest.mark.parametrize("patch", PATCHES)
@pytest.mark.parametrize("which", [0, -1])
def test_solids_keep_their_names_and_a_cap_joins_its_own(output, patch, which):
    record = done(duct(np.flatnonzero(PATCHES[patch])[which]), output)
    assert (record.status, record.dropped) == ("repaired", [])
    assert areas_in(output) == pytest.approx(AREAS, rel=1e-5)


def test_the_solids_are_valid_together():
    done(duct([3, 20, 40]), "out.stl")
    assert solid_volume("out.stl") == pytest.approx(shapes.volume(POINTS, FACES))


def test_one_name_gives_a_binary_file_and_a_format_without_names_says_so():
    done(duct([3], {"part": HEIGHT >= 0}), "out.stl")
    assert Path("out.stl").stat().st_size == 84 + 50 * len(FACES)
    assert done(duct([3]), "out.ply").dropped == ["object names"]
