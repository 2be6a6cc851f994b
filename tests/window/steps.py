"""Runs the stories inside Blender's window, for drive.py."""

import os
import sys
import traceback
from pathlib import Path

import bpy

sys.path.insert(0, str(Path(__file__).parent))
import hands
import long_work
import printing
import repairing
import sculpting
import tools

STORIES = (
    repairing.first_repair,
    repairing.place_after_place,
    repairing.a_selection,
    repairing.changing_ones_mind,
    repairing.crumbs,
    repairing.fragile_places,
    repairing.marks_and_clearing,
    repairing.live_check,
    repairing.several_objects,
    repairing.posing,
    printing.from_import_to_3mf,
    printing.printing,
    tools.other_tools,
    tools.redoing,
    sculpting.sculpting,
    long_work.one_hole_in_a_million,
    long_work.long_work,
    tools.preferences,
)


def run(names):
    failed = False
    yield from hands.press("Escape")
    for story in STORIES:
        if story.__name__ in names or not names:
            try:
                yield from hands.new_scene()
                yield from hands.open_panel()
                yield from story()
            except Exception:
                failed = True
                hands.log(traceback.format_exc())
    hands.log("failed" if failed else "passed")


STEPS = run(sys.argv[sys.argv.index("--") + 1 :])


def advance():
    if (pause := next(STEPS, None)) is None:
        os._exit(0)
    return pause


bpy.context.preferences.view.show_splash = False
bpy.context.preferences.view.show_tooltips = False
bpy.context.preferences.view.smooth_view = 0
bpy.app.timers.register(advance, first_interval=3, persistent=True)
