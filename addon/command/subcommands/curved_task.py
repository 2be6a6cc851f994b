"""What `subdivide` and `recognize` share: an object with its shading, as a task."""

import math
from pathlib import Path

from ...tasks import Parcel
from ..documents import Document
from ..records import Order
from .inspecting import arrays_of


def curved_task(order: Order, document: Document, index: int, source: Path) -> Parcel:
    part, options = document.parts[index], dict(order.options)
    shading = document.shading(index).arrays(
        part.mesh, estimate=options.pop("estimate_normals", False)
    )
    if "crease_angle" in options:
        options["crease_angle"] = math.radians(options["crease_angle"])
    vertices, triangles = arrays_of(part, source)
    return Parcel(order.command, {"vertices": vertices, "triangles": triangles, **shading}, options)
