"""`cut`: one side of a plane, of each object."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ....kernel.arrays import FloatArray, lengths, unit
from ....kernel.mesh import nearby_origin
from ... import wording
from ...data.mesh_edits import plane_within
from ...formats.model import Part
from ...formats.registry import format_of
from ...tasks import Parcel, packed, run
from ..documents import printed
from ..kernel_input import arrays_of, precision_of, scale_of, scaled
from ..opening import Wishes, open_document
from ..records import Order
from .closed_results import solid_outcome
from .inspecting import naming
from .outcome import Outcome, row_of

Plane = tuple[FloatArray, FloatArray]
_SAME_PLANE = 1e-9  # of a part's size; far less than float32 can tell


def cut(order: Order, source: Path, target: Path) -> Outcome:
    """A slicer's negatives and helpers stay whole."""
    given = np.array(order.options["point"], float), np.array(order.options["normal"], float)
    wishes = Wishes(order.join, order.with_modifiers, lambda part: not _alike(part, given))
    document = open_document(source, target, wishes)
    plane = plane_within(np.linalg.inv(document.origin.matrix), *given)
    results, objects, notes, total = {}, [], list(document.origin.notes), 0.0
    for index in printed(document):
        part = document.parts[index]
        matrix = part.placements[0].matrix
        point, normal = plane_within(matrix, *plane)
        details = {"point": point - nearby_origin(part.mesh.positions), "normal": normal}
        with naming(part, document):
            task = Parcel("cut", packed([arrays_of(part, source)]), details | precision_of(part))
            half = run(task).half(order.options["keep"])
        result, report = half.combination()
        if len(result.triangles):
            carried = document.put(index, result, format_of(target).largest)
            if name := order.options.get("cap_material"):
                document.give_material(index, carried.polygon[half.arrays["cap"]], name)
        results[index] = part, replace(result, report=scaled(report, scale_of(part)))
        stretch = scale_of(part) ** 3 * lengths(plane[1]) / lengths(normal)
        objects.append(
            row_of(*results[index]) | {"section_area": float(half.arrays["area"] * stretch)}
        )
        total += objects[-1]["section_area"] * len(part.placements)
        notes += wording.combination(report, [part.name])
    return solid_outcome(document, results, objects, [*notes, f"Section area {total:.6g}"], source)


def _alike(part: Part, plane: Plane) -> bool:
    """Whether the plane meets all its placements in the same way, as with copies on a print bed."""
    size, rows = float(abs(part.mesh.positions).max()) or 1.0, []
    for place in part.placements:
        point, normal = plane_within(place.matrix, *plane)
        rows.append([*unit(normal), unit(normal) @ point / size])
    return bool(np.ptp(rows, axis=0).max() <= _SAME_PLANE)
