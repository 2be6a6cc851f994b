"""An object's defects, changes and marks in colour. A redraw only draws batches that are kept."""

from dataclasses import dataclass
from typing import Any

import bpy
import gpu
import numpy as np

from ....kernel.arrays import FloatArray, arange, lengths, no_indices
from ...wording import MARKS, SHOWN, Kind
from ..results.display import Display, display_of, keep_only
from ..results.freshness import has_results
from ..results.tour import current_stop
from ..settings import hidden_kinds
from ..transfer.poses import pose_of
from .drawing import draw_batch, make_batch

__all__ = ["draw", "is_shown", "keep_only", "kinds"]

_TINY = 0.03  # of the object's size: a smaller site also gets a dot
_MOST_DOTS = 5_000
_MOST_LINES = 200_000
_BOX_EDGES = [(a, a | bit) for a in range(8) for bit in (1, 2, 4) if not a & bit]
# How opaque faces are behind others, and in front.
_OPACITY = {"removed": (0.16, 0.2), **dict.fromkeys(MARKS, (0.0, 0.4))}
_USUAL_OPACITY = 0.12, 0.5


@dataclass(frozen=True)
class _Drawn:
    hidden: set[str]
    pose: FloatArray | None
    batches: list[tuple[str, str, Any]]  # each with its kind and its shape


def is_shown(scene: bpy.types.Scene, obj: bpy.types.Object) -> bool:
    if not (scene.exact_repair.show_overlay and has_results(obj)):
        return False
    return bool(obj.data.exact_repair.format or obj.data.exact_repair.marked)


def kinds(objects: list[bpy.types.Object]) -> list[Kind]:
    displays, hidden = [display_of(obj) for obj in objects], hidden_kinds(bpy.context)
    found = {name for display in displays for name in (*display.faces, *display.lines)} - hidden
    return [kind for name, kind in SHOWN.items() if name in found]


def by_rarity(display: Display, hidden: set[str]) -> list[tuple[str, Any]]:
    """The kinds, the rarest first and marks last, each with its triangles that no earlier one has."""
    taken, found = no_indices(), []
    for kind in sorted(
        display.faces.keys() - hidden, key=lambda x: (x in MARKS, display.counts[x], x)
    ):
        shape = display.faces[kind]
        found.append((kind, ~np.isin(shape.polygon, taken) if len(shape.polygon) else slice(None)))
        taken = np.append(taken, shape.polygon)
    return found


def _batches(
    display: Display, hidden: set[str], pose: FloatArray | None
) -> list[tuple[str, str, Any]]:
    faces, dots, lines = [], [], []
    for kind, own in reversed(by_rarity(display, hidden)):
        shape = display.faces[kind]
        faces.append((kind, "TRIS", shape.posed(pose)[own]))
        if kind not in MARKS:
            sites, least = shape.posed_sites(pose), _TINY * display.size
            small = (lengths(sites.high - sites.low) < least) | (sites.area < least**2 / 8)
            dots.append((kind, "POINTS", sites.spot[small][:_MOST_DOTS]))
    for kind, shape in display.lines.items():
        if kind not in hidden:
            lines.append((kind, "LINES", shape.posed(pose)[:: len(shape) // _MOST_LINES + 1]))
    return [(kind, form, make_batch(form, x)) for kind, form, x in faces + lines + dots if len(x)]


def draw(obj: bpy.types.Object) -> None:
    context, display = bpy.context, display_of(obj)
    if not (display.faces or display.lines):
        return
    hidden, pose, drawn = (
        hidden_kinds(context),
        pose_of(context, obj, display.vertices),
        display.drawn,
    )
    if drawn is None or drawn.hidden != hidden or not np.array_equal(drawn.pose, pose):  # type: ignore[arg-type, unused-ignore]
        display.drawn = _Drawn(hidden, pose, _batches(display, hidden, pose))
    for kind, form, batch in display.drawn.batches:
        _draw_kind(kind, form, batch)
    if stop := current_stop(context, obj):
        sites = display.faces[stop.kind].posed_sites(pose)
        corners = np.where(
            arange(8)[:, None] & [1, 2, 4], sites.high[stop.site], sites.low[stop.site]
        )
        gpu.state.depth_test_set("NONE")
        draw_batch("LINES", make_batch("LINES", corners[np.array(_BOX_EDGES)]), (1, 1, 1, 0.7), 1)


def _draw_kind(kind: str, form: str, batch: Any) -> None:
    colour: tuple[float, ...] = SHOWN[kind].colour
    gpu.state.depth_test_set("NONE")
    if form == "POINTS":
        draw_batch(form, batch, (0, 0, 0, 0.9), 11)
        draw_batch(form, batch, (*colour, 1), 7)
        return
    behind, in_front = _OPACITY.get(kind, _USUAL_OPACITY)
    if form == "LINES":
        colour, behind, in_front = tuple(0.45 + 0.55 * channel for channel in colour), 0.5, 1
    draw_batch(form, batch, (*colour, behind), 1.5)
    gpu.state.depth_test_set("LESS_EQUAL")
    draw_batch(form, batch, (*colour, in_front), 3)
