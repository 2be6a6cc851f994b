"""What `boolean` and `cut` share: the material of their caps, and results that may be empty."""

from pathlib import Path
from typing import Any

import numpy as np

from .... import kernel
from ...data.polymesh import Layer
from ...formats.model import MATERIAL, Part
from ...formats.registry import format_of
from ...tasks import Parcel
from ..documents import PlainDocument
from ..records import Order
from ..reports.before_and_after import MarkedPart
from .outcome import Outcome


def put_with_caps(
    document: PlainDocument, index: int, outcome: Parcel, order: Order, target: Path
) -> None:
    carried = document.put(index, outcome.combination()[0], format_of(target).largest)
    if name := order.options.get("cap_material"):
        layer = carried.mesh.layer(MATERIAL)
        names = layer.values.copy() if layer else np.full(len(carried.mesh.sizes), "", object)
        names[carried.polygon[outcome.arrays["cap"]]] = name
        document.set_mesh(index, carried.mesh.with_layer(Layer(MATERIAL, "FACE", names)))


def solid_outcome(
    document: PlainDocument,
    before: list[Part],
    results: list[kernel.Result],
    objects: list[dict[str, Any]],
    notes: list[str],
) -> Outcome:
    states = [[MarkedPart(part, {}) for part in before]]
    after = [
        MarkedPart.of_result(*pair)
        for pair in zip(before, results, strict=True)
        if len(pair[1].triangles)
    ]
    if not after:
        return Outcome("empty", "Nothing is left, so no file is written", objects, states)
    document.drop_empty_parts()
    return Outcome(
        "done", "; ".join(notes), objects, [*states, after], document, kernel.DEFECT_KINDS
    )
