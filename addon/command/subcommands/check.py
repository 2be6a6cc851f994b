"""`check`: the defects and fragile places of each object; and if asked, its thin walls and overhangs."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from .... import kernel
from ... import wording
from ...data.overhangs import overhanging
from ...options import MOST_FOR_FRAGILE
from ..documents import Document
from ..kernel_input import arrays_of, precision_of
from ..opening import Wishes, open_document
from ..printing import print_scale, upright
from ..records import Order
from ..reports.before_and_after import MarkedPart
from .inspecting import inspect, naming
from .outcome import Outcome


def check(order: Order, source: Path, target: Path) -> Outcome:
    document = open_document(source, source, Wishes(order.join, order.join or order.with_modifiers))
    most = math.inf if order.options.get("fragile") else MOST_FOR_FRAGILE
    marked, notes = inspect(document, source, most_for_fragile=most), list[str]()
    objects: list[dict[str, Any]] = [
        {
            "name": x.part.name,
            "triangles": len(x.part.mesh.triangles),
            "before": {kind: x.counts[kind] for kind in kernel.DEFECT_KINDS},
            "fragile": x.counts.get("fragile"),
        }
        for x in marked
    ]
    found = wording.defects(
        {kind: sum(x.counts[kind] for x in marked) for kind in kernel.DEFECT_KINDS}
    )
    for one, row in zip(marked, objects, strict=True):
        if one.part.role == "solid":
            row |= _for_printing(one, document, source, order.options, notes)
    if thin := sum(row.get("thin_walls", 0) for row in objects):
        notes.insert(
            0, f"{wording.counted(thin, 'triangle')} at walls under {order.options['min_wall']:g}"
        )
    if area := sum(row.get("overhang_area", 0) for row in objects):
        notes.append(f"Overhangs with an area of {area:.4g}")
    if fragile := sum(row["fragile"] or 0 for row in objects):
        notes.append(f"{wording.fragile_faces(fragile)}; repair --min-feature clears them")
    status = "defective" if found else "thin" if thin else "valid"
    return Outcome(status, "; ".join([found] * bool(found) + notes), objects, [marked])


def _for_printing(
    marked: MarkedPart, document: Document, source: Path, options: dict[str, Any], notes: list[str]
) -> dict[str, Any]:
    """More fields for the part's row. It also marks the part."""
    part, row = marked.part, dict[str, Any]()
    if "min_wall" in options:
        thickness = options["min_wall"] / print_scale(part, document, notes)
        with naming(part, document):
            found = kernel.thin_walls(*arrays_of(part, source), thickness, **precision_of(part))
        marked.marks["thin_wall"], row["thin_walls"] = found, len(found)
    if "overhang" in options:
        angle = math.radians(options["overhang"])
        found, row["overhang_area"] = overhanging(arrays_of(part, source), upright(part), angle)
        marked.marks["overhang"], row["overhangs"] = np.flatnonzero(found), int(found.sum())
    return row
