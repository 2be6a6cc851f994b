"""What was written against a release keeps working, and what was saved with it opens whole."""

import json
import os
from pathlib import Path

import bpy
import pytest
import scenes
from releases import interface, programs, saved_file
from releases.record import plain

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
pytestmark = pytest.mark.usefixtures("empty_scene_with_the_addon")


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


def breaks(then, now, where=""):
    """Where `now` is not as it was. It may have more keys, need less and allow more."""
    key = where.rpartition("/")[2]
    if isinstance(then, dict) and isinstance(now, dict):
        gone = [f"{where}/{name} is gone" for name in then if name not in now]
        kept = (name for name in then if name in now)
        return gone + [x for name in kept for x in breaks(then[name], now[name], f"{where}/{name}")]
    if where == "/kernel/ROLES/value":  # files and results hold an index, so more may follow
        holds = now[: len(then)] == then
    elif key == "needs":
        holds = set(now) <= set(then)
    elif key in ("at least", "at most"):
        holds = now <= then if key == "at least" else now >= then
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        pairs = enumerate(zip(then, now, strict=True))
        return [x for index, pair in pairs for x in breaks(*pair, f"{where}/{index}")]
    elif isinstance(then, float):
        holds = now == pytest.approx(then, rel=1e-5, abs=1e-5)  # float32, a few steps apart
    elif isinstance(now, str):
        holds = now.replace(os.sep, "/") == then
    else:
        holds = now == then
    return [] if holds else [f"{where} was {then!r}, and is {now!r}"]


def test_a_break_is_told_from_an_addition():
    then = {"f": {"needs": ["a"], "at most": 4, "value": [1.0, "x"], "old": None}}
    more = {"f": {"needs": [], "at most": 5, "value": [1.0, "x"], "old": None, "new": 1}}
    less = {"f": {"needs": ["a", "b"], "at most": 3, "value": [1.1, "y"]}}
    assert breaks(then, more) == []
    assert len(breaks(then, less)) == 5
    assert RELEASES


@each_release
def test_every_name_argument_and_flag_is_still_there(release):
    assert breaks(recorded(release, "interface"), plain(interface.describe())) == []


@pytest.mark.parametrize("name", sorted({x for r in RELEASES for x in recorded(r, "programs")}))
def test_programs_get_what_they_got(name, tmp_path, monkeypatch):
    if name == "printing" and os.name == "nt":
        pytest.skip("it gives --memory, which needs Linux")
    monkeypatch.chdir(tmp_path)
    now = plain(programs.PROGRAMS[name]())
    for release in RELEASES:
        assert breaks(recorded(release, "programs").get(name, {}), now, release.name) == []


@each_release
def test_a_saved_file_opens_whole(release):
    bpy.ops.wm.open_mainfile(filepath=str(release / "saved.blend"))
    assert breaks(recorded(release, "saved"), plain(saved_file.contents())) == []


@each_release
def test_a_saved_files_results_are_still_fresh_and_usable(release):
    bpy.ops.wm.open_mainfile(filepath=str(release / "saved.blend"))
    saved, ours = recorded(release, "saved")["objects"], bpy.ops.exact_repair

    def selected(name, operator, **arguments):
        bpy.context.view_layer.objects.active = bpy.data.objects[name]
        operator(**arguments)
        faces = scenes.selected_faces(bpy.data.objects[name])
        bpy.ops.object.mode_set(mode="OBJECT")
        return faces

    kinds = saved["Checked"]["attributes"]["defect_kinds"]
    regions = saved["Recognized"]["attributes"]["surface_region"]
    flipped = [face for face, bits in enumerate(kinds) if bits >> 6]
    assert selected("Checked", ours.select, kind="FLIPPED") == flipped != []
    first = [face for face, region in enumerate(regions) if region == 0]
    assert selected("Recognized", ours.select_region, index=0) == first != []
    assert selected("Repaired", ours.select, kind="OPEN") == []
    ours.show_parts()
    assert not bpy.data.objects["In"].hide_render
