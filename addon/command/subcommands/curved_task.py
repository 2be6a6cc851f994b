"""What `subdivide` and `recognize` share: an object with its shading, as a task."""

import math
from pathlib import Path

from ...tasks import Parcel
from ..documents import Document
from ..kernel_input import arrays_of, precision_of, scale_of, within
from ..records import Order


def curved_task(order: Order, document: Document, index: int, source: Path) -> Parcel:
    part, options = document.parts[index], dict(order.options)
    if order.join and part.placements:  # its lengths are the scene's
        options = within(options, scale_of(part))
    options |= precision_of(part)
    shading = document.shading(index).arrays(
        part.mesh, estimate=options.pop("estimate_normals", False)
    )
    if "crease_angle" in options:
        options["crease_angle"] = math.radians(options["crease_angle"])
    vertices, triangles = arrays_of(part, source)
    return Parcel(order.command, {"vertices": vertices, "triangles": triangles, **shading}, options)
