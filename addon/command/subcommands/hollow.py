"""`hollow`: each object with a cavity, and drains at the given points."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from .... import kernel
from ....kernel.arrays import FloatArray, Index, IndexArray
from ....kernel.mesh import SurfaceTree, nearby_origin
from ... import wording
from ...data.mesh_edits import transformed
from ...formats.model import Part
from ...formats.registry import format_of
from ..documents import printed
from ..kernel_input import arrays_of, in_file_units, precision_of, scaled
from ..opening import Wishes, open_document
from ..printing import print_scale
from ..records import Order
from .closed_results import solid_outcome
from .inspecting import naming
from .outcome import Outcome, row_of


def hollow(order: Order, source: Path, target: Path) -> Outcome:
    """A slicer's negatives and helpers stay whole, and so do objects with no room for a cavity."""
    options, given = order.options, np.array(order.options.get("drains", ()), float).reshape(-1, 3)
    document = open_document(
        source, target, Wishes(order.join, order.with_modifiers, lambda _: True)
    )
    chosen, points = printed(document), transformed(given, document.origin.matrix)
    owner = _nearest_parts([document.parts[index] for index in chosen], points)
    results, objects, notes, refusals = {}, [], list(document.origin.notes), []
    for number, index in enumerate(chosen):
        part = document.parts[index]
        matrix, origin = part.placements[0].matrix, nearby_origin(part.mesh.positions)
        scale, named = print_scale(part, document, notes), f"{part.name}: " * (len(chosen) > 1)
        drains = transformed(points[owner == number], np.linalg.inv(matrix)) - origin
        diameter = options.get("drain_diameter", 0) / scale or None
        outward = np.linalg.inv(document.origin.matrix) @ matrix
        with naming(part, document):
            try:
                mesh = arrays_of(part, source)
                result = kernel.hollow(
                    *mesh,
                    options["wall"] / scale,
                    drains,
                    diameter,
                    only_drained=options.get("only_drained", False),
                    **precision_of(part),
                )
            except kernel.MeshError as error:
                cause = in_file_units(error, part, scale, outward)
                if len(drains):
                    raise kernel.RepairError(cause) from None
                refusals.append(named + cause)
                continue
        document.put(index, result, format_of(target).largest)
        sealed = transformed(np.reshape(result.report.undrained, (-1, 3)) + origin, outward)
        report = replace(scaled(result.report, scale), undrained=tuple(map(tuple, sealed.tolist())))
        results[index] = part, replace(result, report=report)
        objects.append(row_of(*results[index]))
        said = wording.hollowing(report, "{:.6g}".format) + wording.sealed(report.undrained)
        notes.append(named + "; ".join(said))
    if not results:
        raise kernel.RepairError("; ".join(refusals))
    return solid_outcome(document, results, objects, notes + refusals, source)


def _nearest_parts(parts: list[Part], points: FloatArray) -> IndexArray:
    if len(parts) < 2 or not len(points):
        return np.zeros(len(points), Index)
    trees = (
        SurfaceTree(transformed(x.mesh.positions, x.placements[0].matrix), x.mesh.triangles)
        for x in parts
    )
    return np.argmin([tree.nearest(points)[0].distance for tree in trees], axis=0)
