"""An object's defects in colour. A redraw only draws batches that are kept."""

from typing import Any

import bpy
import gpu
import numpy as np

from ....kernel.arrays import lengths
from ...wording import KINDS, Kind
from ..results.defect_geometry import Marks, keep_only, marks_of
from ..results.findings import counts_of, has_findings
from ..results.freshness import seems_current
from .drawing import draw_batch, make_batch

__all__ = ["draw", "is_shown", "keep_only", "kinds"]

_TINY = 0.03  # of the object's size: a smaller site also gets a dot
_MOST_DOTS = 5_000
_MOST_LINES = 200_000
_BOX_EDGES = [(a, a | bit) for a in range(8) for bit in (1, 2, 4) if not a & bit]


def is_shown(scene: bpy.types.Scene, obj: bpy.types.Object) -> bool:
    wanted = scene.exact_repair.show_overlay and has_findings(obj)
    return wanted and any(obj.data.exact_repair.counts) and seems_current(obj)


def kinds(objects: list[bpy.types.Object]) -> list[Kind]:
    counts = [counts_of(obj.data) for obj in objects]
    return [kind for name, kind in KINDS.items() if any(count[name] for count in counts)]


def _batches(marks: Marks) -> list[Any]:
    if not marks.batches:
        for kind, triangles in reversed(marks.triangles.items()):
            marks.batches.append((kind, "TRIS", make_batch("TRIS", triangles)))
        for kind, lines in marks.lines.items():
            if len(lines):
                marks.batches.append(
                    (kind, "LINES", make_batch("LINES", lines[:: len(lines) // _MOST_LINES + 1]))
                )
        for kind, sites in reversed(marks.sites.items()):
            small = (lengths(sites.high - sites.low) < _TINY * marks.size) | (
                sites.area < (_TINY * marks.size) ** 2 / 8
            )
            if small.any():
                marks.batches.append(
                    (kind, "POINTS", make_batch("POINTS", sites.spot[small][:_MOST_DOTS]))
                )
    return marks.batches


def draw(obj: bpy.types.Object) -> None:
    marks = marks_of(obj)
    for kind, shape, batch in _batches(marks):
        colour = KINDS[kind].colour
        gpu.state.depth_test_set("NONE")
        if shape == "POINTS":
            draw_batch(shape, batch, (0, 0, 0, 0.9), 11)
            draw_batch(shape, batch, (*colour, 1), 7)
            continue
        if shape == "LINES":
            colour = tuple(0.45 + 0.55 * channel for channel in colour)  # type: ignore[assignment]
        draw_batch(shape, batch, (*colour, 0.12 if shape == "TRIS" else 0.5), 1.5)
        gpu.state.depth_test_set("LESS_EQUAL")
        draw_batch(shape, batch, (*colour, 0.5 if shape == "TRIS" else 1), 3)
    if current := marks.current():
        sites, index = marks.sites[current[0]], current[1]
        corners = np.where(np.arange(8)[:, None] & [1, 2, 4], sites.high[index], sites.low[index])
        gpu.state.depth_test_set("NONE")
        draw_batch("LINES", make_batch("LINES", corners[np.array(_BOX_EDGES)]), (1, 1, 1, 0.7), 1)
