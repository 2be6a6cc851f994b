"""The commands that read a mesh as a sample of curved surfaces: subdivide and recognize."""

import math
from collections import Counter
from pathlib import Path

import numpy as np

from .... import kernel
from ... import wording
from ...formats.registry import format_of
from ...tasks import Parcel, run
from ..documents import Document, open_document
from ..inspecting import arrays_of, naming
from ..portraits import Sitter
from ..records import Order
from .outcome import Work
from .repair import row_of


def subdivide(order: Order, source: Path, target: Path) -> Work:
    document = open_document(source, target, join=order.join, with_modifiers=order.with_modifiers)
    before, after, objects, notes = [Sitter(part, {}) for part in document.parts], [], [], []
    for index, part in enumerate(document.parts):
        with naming(part, document):
            outcome = run(_task(order, document, index, source))
            result = outcome.subdivision()
            document.put(index, result, min(format_of(target).largest, 4))
        after.append(Sitter.of_result(part, result))
        objects.append(row_of(part, result))
        estimated = outcome.details["estimated"]
        said = wording.subdivision(result.report, len(result.triangles), estimated=estimated)
        notes.append(f"{part.name}: " * (len(before) > 1) + "; ".join(said))
    forbidden = kernel.DEFECT_KINDS if all(row["valid"] for row in objects) else ()
    message, lines = ("", notes) if len(notes) > 1 else (notes[0], [])
    return Work("done", message, objects, [before, after], document, forbidden, lines)


def recognize(order: Order, source: Path, target: Path) -> Work:
    document = open_document(source, source, join=order.join, with_modifiers=order.with_modifiers)
    sitters, objects, lines, all_kinds = [], [], [], []
    for index, part in enumerate(document.parts):
        with naming(part, document):
            outcome = run(_task(order, document, index, source))
        regions = outcome.details["regions"]
        kinds = [region["kind"] for region in regions]
        of_triangle = np.array([*kinds, ""])[outcome.arrays["region"]]
        sitters.append(
            Sitter(part, {kind: np.flatnonzero(of_triangle == kind) for kind in set(kinds)})
        )
        objects.append({"name": part.name, "triangles": len(of_triangle), "regions": regions})
        rows = Counter(wording.region(region, wording.figure) for region in regions)
        named = f"{part.name}: " * (len(document.parts) > 1)
        lines += [named + row + f" ({count:,} times)" * (count > 1) for row, count in rows.items()]
        all_kinds += kinds
    return Work("done", wording.surfaces(all_kinds), objects, [sitters], lines=lines)


def _task(order: Order, document: Document, index: int, source: Path) -> Parcel:
    part, options = document.parts[index], dict(order.options)
    shading = document.shading(index).arrays(
        part.mesh, estimate=options.pop("estimate_normals", False)
    )
    if "crease_angle" in options:
        options["crease_angle"] = math.radians(options["crease_angle"])
    vertices, triangles = arrays_of(part, source)
    return Parcel(order.command, {"vertices": vertices, "triangles": triangles, **shading}, options)
