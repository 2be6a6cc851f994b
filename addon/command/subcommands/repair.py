"""`repair`: each object as a valid solid."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .... import kernel
from ....kernel import FORBIDDEN_IN_SURFACE
from ... import wording
from ...data.guesses import large_guesses
from ...data.polymesh import Mesh
from ...formats.model import Part
from ...formats.registry import format_of
from ...options import PRINT_OPTIONS
from ..documents import Document
from ..kernel_input import arrays_of, in_file_units, precision_of, scale_of, scaled, within
from ..opening import Wishes, open_document
from ..printing import print_options
from ..records import Order
from ..reports.before_and_after import MarkedPart
from .inspecting import inspect, naming
from .outcome import Outcome, row_of


def repair(order: Order, source: Path, target: Path) -> Outcome:
    wishes = Wishes(order.join, order.with_modifiers, options=_general(order.options))
    document = open_document(source, target, wishes)
    given = tuple(document.parts)
    try:
        work = repair_parts(document, source, target, order.options, in_scene=order.join)
    except kernel.RepairError as error:
        work = Outcome("failed", str(error), [], [])
    pictured = given if order.wants_pictures(work.status, work.objects) else ()
    return replace(work, states=[inspect(document, source, pictured), *work.states])


def repair_parts(
    document: Document,
    source: Path,
    target: Path,
    options: dict[str, Any],
    *,
    in_scene: bool = False,
) -> Outcome:
    """With `in_scene`, lengths are the scene's and not each mesh's own."""
    options = options | ({"stl_safe": True} if format_of(target).by_position else {})
    objects, reports, after, largest = [], [], [], format_of(target).largest
    notes: list[str] = []
    for index, part in enumerate(document.parts):
        with naming(part, document):
            scale = scale_of(part) if in_scene and part.placements else 1.0
            own = within(_general(options), scale) | print_options(part, document, options, notes)
            own |= document.marks(index, options.get("treat_as", "auto"))
            given = arrays_of(part, source)
            result = _repaired(part, given, own, options)
            report, mesh = result.report, part.mesh
            unwelded = (
                len(result.vertices) < len(mesh.positions) and not format_of(target).by_position
            )
            if (
                report.rounds
                or report.loose_vertices
                or report.small_parts
                or unwelded
                or (mesh.sizes > min(largest, 3)).any()
            ):
                document.put(index, result, largest)
        reports.append(scaled(report, scale))
        guesses = large_guesses(given, result, own)
        objects.append(row_of(part, replace(result, report=reports[-1])) | {"guesses": guesses})
        named = f"{part.name}: " * (len(document.parts) > 1)
        notes += [named + wording.GUESSES[name].advice(share) for name, share in guesses.items()]
        after.append(MarkedPart.of_result(part, result))
    done = wording.changes(
        wording.summed(reports),
        "{:.2g}".format,
        with_grid="grid" in options,
        min_wall=options.get("min_wall", 0),
        min_feature=options.get("min_feature", 0),
    )
    changes = "; ".join([*document.origin.notes, *done])
    notes += wording.shortfalls(wording.summed(reports), with_base="base" in options)
    forbidden = FORBIDDEN_IN_SURFACE if options.get("goal") == "surface" else kernel.DEFECT_KINDS
    return Outcome(
        "repaired" if changes else "valid",
        changes,
        objects,
        [after],
        document,
        forbidden,
        notes,
        unchanged=not changes,
    )


def _general(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in PRINT_OPTIONS}


def _repaired(
    part: Part, mesh: Mesh, own: dict[str, Any], given: dict[str, Any]
) -> kernel.RepairResult:
    """`own` are the `given` options in the part's units."""
    try:
        return kernel.repair(*mesh, **own | precision_of(part))
    except kernel.MeshError as error:
        names = [
            name for name in ("min_wall", "min_part_size", "min_feature", "base") if own.get(name)
        ]
        if not names:
            raise
        name = next((x for x in names if x in error.template), names[0])
        # The option is at fault, and not the file.
        raise kernel.RepairError(
            in_file_units(error, part, given[name] / own[name], np.eye(4))
        ) from None
