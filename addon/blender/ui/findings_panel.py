"""The Results panel: what was found and done on the active object."""

from typing import ClassVar

import bpy

from ....kernel import DEFECT_KINDS
from ...wording import CHANGES, FLAWS, GUESSES, SHOWN, counted, fragile_faces, thin_faces
from ..results import findings, latest
from ..results.display import display_of
from ..results.freshness import seems_current
from ..results.tour import current_stop
from ..running import live_check
from ..transfer.objects import scale_of
from ..transfer.poses import obstacle
from ..units import length_writer, print_writer
from .overview_panels import draw_objects, has_list
from .sidebar import SubPanel, draw_summary, draw_wrapped

_STURDY = 1e-5  # of the diagonal: a Min Feature that nobody sees, and that is far above rounding


class EXACT_REPAIR_PT_results(SubPanel):
    bl_label = "Results"
    bl_options: ClassVar[set[str]] = set()

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return _has_news(context.object) or has_list(context.scene)

    def draw(self, context: bpy.types.Context) -> None:
        if findings.has_findings(context.object):
            _draw_findings(self.layout, context, context.object)
        draw_objects(self.layout, context)


def _has_news(obj: bpy.types.Object | None) -> bool:
    """Whether there is more to say than the line under Check and Repair does."""
    if obj is None or not findings.has_findings(obj):
        return False
    found = obj.data.exact_repair
    if found.summary or found.thin_length or found.crumbs or any(found.loose):
        return True
    return not seems_current(obj) or any(display_of(obj).counts.values())


def _draw_findings(
    layout: bpy.types.UILayout, context: bpy.types.Context, obj: bpy.types.Object
) -> None:
    counts = display_of(obj).counts
    defects = [kind for kind in DEFECT_KINDS if counts[kind]]
    changes = [kind for kind in FLAWS | CHANGES if counts.get(kind)]
    # What changes in height comes last, so that Next and Repair This stay under the mouse.
    if defects or changes:
        _draw_tour(layout, context, obj)
        column = layout.column(align=True)
        for kind in (*(DEFECT_KINDS if defects and not changes else defects), *changes):
            _draw_count(column, context, kind, counts[kind])
        if name := obstacle(context, obj):
            draw_wrapped(
                layout, context, f"The overlay cannot follow the pose past '{name}'", "INFO"
            )
    if not latest.is_confirmed(obj) and (cause := live_check.failure_of(obj)):
        draw_wrapped(layout, context, cause, "ERROR")
    if seems_current(obj):
        _draw_advice(layout, context, obj)
    else:
        layout.prop(context.scene.exact_repair, "live_check")


def state_of(scene: bpy.types.Scene, obj: bpy.types.Object) -> tuple[str, str]:
    """With its icon."""
    if live_check.is_due(scene, obj):
        return "Checking\N{HORIZONTAL ELLIPSIS}", "SORTTIME"
    if not latest.is_fresh(obj):
        return "Edited since the last check", "ERROR"
    if not latest.is_confirmed(obj):
        return "It could not be checked", "ERROR"
    if any(latest.counts_of(obj).values()):
        return "Not a valid solid", "CANCEL"
    if seems_current(obj) and display_of(obj).counts["fragile"]:
        return "Valid solid, but fragile", "CHECKMARK"
    return "Valid solid", "CHECKMARK"


def _draw_tour(
    layout: bpy.types.UILayout, context: bpy.types.Context, obj: bpy.types.Object
) -> None:
    column = layout.column(align=True)
    row = column.row(align=True)
    row.operator("exact_repair.step", text="Previous", icon="TRIA_LEFT").by = -1
    row.operator("exact_repair.step", text="Next", icon="TRIA_RIGHT").by = 1
    row.prop(context.scene.exact_repair, "show_overlay", text="", icon="OVERLAY")
    if stop := current_stop(context, obj):
        if stop.kind in DEFECT_KINDS:
            column.operator("exact_repair.repair_place", icon="MODIFIER")
        column.label(text=f"{stop.number + 1:,} of {stop.total:,}: {SHOWN[stop.kind].label}")


def _draw_advice(
    layout: bpy.types.UILayout, context: bpy.types.Context, obj: bpy.types.Object
) -> None:
    found, display = obj.data.exact_repair, display_of(obj)
    if found.thin_length:
        count = display.counts["thin_wall"]
        text = thin_faces(count, print_writer(context.scene, scale_of(obj))(found.thin_length))
        draw_wrapped(layout, context, text, "ERROR" if count else "CHECKMARK")
    if count := display.counts["fragile"]:
        box = layout.box().column(align=True)
        draw_wrapped(box, context, fragile_faces(count), "INFO")
        call = box.operator("exact_repair.repair", text="Clear Fragile Places")
        call.min_feature, call.selected = _STURDY * display.size * scale_of(obj), False
        call.goal = "SOLID"
    if found.summary:
        draw_summary(layout, context, found.summary)
    remedies: dict[str, bpy.types.UILayout] = {}
    for name, share in findings.stored_guesses(obj.data).items():
        if guess := GUESSES.get(name):
            if guess.remedy not in remedies:
                box = layout.box().column(align=True)
                remedies[guess.remedy] = box.column(align=True)
                box.operator("exact_repair.overrule", text=guess.remedy).guess = name.upper()
            draw_wrapped(remedies[guess.remedy], context, guess.text.format(share), "QUESTION")
    if found.crumbs:
        box, length = layout.box().column(align=True), length_writer(context.scene, scale_of(obj))
        text = f"{counted(found.crumbs, 'crumb')} under {length(found.crumb_size)}"
        draw_wrapped(box, context, text, "INFO")
        call = box.operator("exact_repair.repair", text="Repair Without Crumbs")
        call.min_part_size, call.selected = found.crumb_size * scale_of(obj), False
    for count, words in zip(found.loose, (("vertex", "vertices"), ("edge", "edges")), strict=True):
        if count:
            layout.label(text=counted(count, *(f"loose {word}" for word in words)), icon="DOT")


def _draw_count(
    layout: bpy.types.UILayout, context: bpy.types.Context, kind: str, count: int
) -> None:
    row, index = layout.row(align=True), list(SHOWN).index(kind)
    row.enabled, view = count > 0, context.window_manager.exact_repair
    split = row.split(factor=0.58, align=True)
    split.label(text=SHOWN[kind].label)
    if kind == "removed":
        split.label(text="")
    else:
        split.operator("exact_repair.select", text=f"{count:,}").kind = kind.upper()
    icon = "BLANK1" if not count else "HIDE_OFF" if view.shown[index] else "HIDE_ON"
    row.prop(view, "shown", index=index, text="", icon=icon, emboss=False, icon_only=True)
