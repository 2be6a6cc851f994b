"""Everything that enabling the add-on adds to Blender, and disabling it takes away."""

import atexit

import bpy
from bpy.props import PointerProperty

from .operators.boolean import EXACT_REPAIR_OT_boolean
from .operators.check import EXACT_REPAIR_OT_check, EXACT_REPAIR_OT_thin_walls
from .operators.clear import EXACT_REPAIR_OT_clear
from .operators.cut import EXACT_REPAIR_OT_cut
from .operators.drains import EXACT_REPAIR_OT_place_drains
from .operators.export import EXACT_REPAIR_OT_export
from .operators.focus import EXACT_REPAIR_OT_focus
from .operators.hidden_parts import EXACT_REPAIR_OT_hidden_parts
from .operators.hollow import EXACT_REPAIR_OT_hollow
from .operators.make_printable import EXACT_REPAIR_OT_make_printable
from .operators.mark import EXACT_REPAIR_OT_mark
from .operators.overhangs import EXACT_REPAIR_OT_overhangs
from .operators.placing import EXACT_REPAIR_OT_lay_flat, EXACT_REPAIR_OT_scale_to
from .operators.recognize import EXACT_REPAIR_OT_recognize
from .operators.repair import (
    EXACT_REPAIR_OT_add_base,
    EXACT_REPAIR_OT_overrule,
    EXACT_REPAIR_OT_repair,
    EXACT_REPAIR_OT_thicken,
)
from .operators.repair_place import EXACT_REPAIR_OT_repair_place
from .operators.select import EXACT_REPAIR_OT_select
from .operators.select_region import EXACT_REPAIR_OT_select_region
from .operators.show_parts import EXACT_REPAIR_OT_show_parts
from .operators.step import EXACT_REPAIR_OT_step
from .operators.subdivide import EXACT_REPAIR_OT_subdivide
from .results import freshness
from .results.drains import ExactRepairDrain
from .results.findings import ExactRepairFindings
from .results.regions import ExactRepairRegion, ExactRepairSurfaces
from .running import live_check
from .running.job import Job
from .settings import ExactRepairSettings, ExactRepairView
from .ui import overlay, shown_size
from .ui.findings_panel import EXACT_REPAIR_PT_results
from .ui.main_panel import EXACT_REPAIR_PT_main, EXACT_REPAIR_PT_options
from .ui.overview_panels import (
    EXACT_REPAIR_PT_measures,
    EXACT_REPAIR_UL_objects,
)
from .ui.preferences import ExactRepairPreferences
from .ui.print_panel import EXACT_REPAIR_PT_print, EXACT_REPAIR_PT_print_tools
from .ui.tool_panels import (
    EXACT_REPAIR_PT_boolean,
    EXACT_REPAIR_PT_curved,
    EXACT_REPAIR_PT_hidden_parts,
    EXACT_REPAIR_PT_normals,
    EXACT_REPAIR_UL_regions,
)

_CLASSES = (
    ExactRepairPreferences,
    ExactRepairSettings,
    ExactRepairView,
    ExactRepairRegion,
    ExactRepairSurfaces,
    ExactRepairDrain,
    ExactRepairFindings,
    EXACT_REPAIR_OT_check,
    EXACT_REPAIR_OT_repair,
    EXACT_REPAIR_OT_repair_place,
    EXACT_REPAIR_OT_overrule,
    EXACT_REPAIR_OT_mark,
    EXACT_REPAIR_OT_clear,
    EXACT_REPAIR_OT_focus,
    EXACT_REPAIR_OT_scale_to,
    EXACT_REPAIR_OT_lay_flat,
    EXACT_REPAIR_OT_make_printable,
    EXACT_REPAIR_OT_thin_walls,
    EXACT_REPAIR_OT_thicken,
    EXACT_REPAIR_OT_add_base,
    EXACT_REPAIR_OT_hollow,
    EXACT_REPAIR_OT_place_drains,
    EXACT_REPAIR_OT_overhangs,
    EXACT_REPAIR_OT_export,
    EXACT_REPAIR_OT_boolean,
    EXACT_REPAIR_OT_cut,
    EXACT_REPAIR_OT_subdivide,
    EXACT_REPAIR_OT_recognize,
    EXACT_REPAIR_OT_hidden_parts,
    EXACT_REPAIR_OT_show_parts,
    EXACT_REPAIR_OT_select,
    EXACT_REPAIR_OT_select_region,
    EXACT_REPAIR_OT_step,
    EXACT_REPAIR_PT_main,
    EXACT_REPAIR_PT_print,
    EXACT_REPAIR_PT_print_tools,
    EXACT_REPAIR_PT_results,
    EXACT_REPAIR_UL_objects,
    EXACT_REPAIR_PT_options,
    EXACT_REPAIR_PT_measures,
    EXACT_REPAIR_PT_boolean,
    EXACT_REPAIR_PT_curved,
    EXACT_REPAIR_PT_normals,
    EXACT_REPAIR_UL_regions,
    EXACT_REPAIR_PT_hidden_parts,
)
_commands: list[object] = []


def _command(arguments: list[str]) -> int:
    from ..command.main import main

    return main(arguments, program="blender --command exact_repair")


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    bpy.types.Scene.exact_repair = PointerProperty(type=ExactRepairSettings)
    bpy.types.Mesh.exact_repair = PointerProperty(type=ExactRepairFindings)
    bpy.types.WindowManager.exact_repair = PointerProperty(type=ExactRepairView)
    freshness.register()
    live_check.register()
    overlay.register()
    shown_size.register()
    _commands.append(bpy.utils.register_cli_command("exact_repair", _command))
    # As a Python module, Blender frees its callbacks after Python has ended, and crashes on them.
    if getattr(bpy.app, "module", not bpy.app.binary_path):
        atexit.register(unregister)


def unregister() -> None:
    if not _commands:
        return
    atexit.unregister(unregister)
    if Job.running is not None:
        Job.running.close()
    bpy.utils.unregister_cli_command(_commands.pop())
    shown_size.unregister()
    overlay.unregister()
    live_check.unregister()
    freshness.unregister()
    del bpy.types.WindowManager.exact_repair
    del bpy.types.Mesh.exact_repair, bpy.types.Scene.exact_repair
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
