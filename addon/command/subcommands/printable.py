"""`printable`: all that a file shows as one solid for a slicer, at its size and on the bed."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from .... import kernel
from ....kernel.mesh import worded
from ... import wording
from ...data.print_sizes import MILLIMETRE, USUAL_WALL, is_absurd
from ...formats.registry import format_of
from ..kernel_input import arrays_of, scaled
from ..opening import open_for_print
from ..records import Order
from ..reports.before_and_after import MarkedPart
from .outcome import Outcome, row_of


def printable(order: Order, source: Path, target: Path) -> Outcome:
    """Its lengths are millimetres of the print, whatever unit the files have."""
    options = order.options
    document = open_for_print(source, target, options.get("size"))
    (part,), unit = document.parts, (document.model.metres or MILLIMETRE) / MILLIMETRE
    wall, gap = options.get("min_wall", USUAL_WALL), options.get("gap")
    one_piece = options.get("one_piece", True)
    longest = float(np.ptp(part.mesh.positions[part.mesh.corner_vertex], axis=0).max()) * unit
    odd = [wording.odd_size(longest, "--size")] * ("size" not in options and is_absurd(longest))
    try:
        result = kernel.make_printable(
            *arrays_of(part, source), wall / unit, gap and gap / unit, one_piece
        )
    except kernel.MeshError as error:
        cause = worded(error.template, error.measures, lambda x: wording.millimetres(x * unit))
        raise kernel.RepairError(". ".join([cause, *odd])) from None
    document.put(0, result, format_of(target).largest)

    # Thickening may have reached below the bed. If this rounds badly, reading the file back shows it.
    mesh = document.parts[0].mesh
    document.set_mesh(0, replace(mesh, positions=mesh.positions - mesh.positions.min(axis=0)))
    size, report = np.ptp(mesh.positions, axis=0) * unit, scaled(result.report, unit)
    said = [*document.origin.notes, wording.print_size(size)]
    said += wording.printing(report, wall, wording.millimetres)
    return Outcome(
        "done",
        "; ".join(said),
        [row_of(part, replace(result, report=report)) | {"size": size.tolist()}],
        [[MarkedPart(part, {})], [MarkedPart.of_result(part, result)]],
        document,
        kernel.DEFECT_KINDS,
        wording.still_thin(report, wording.millimetres) + odd,
    )
