"""`check`: the defects of each object."""

from pathlib import Path

from .... import kernel
from ... import wording
from ..opening import Wishes, open_document
from ..records import Order
from .inspecting import inspect
from .outcome import Outcome


def check(order: Order, source: Path, target: Path) -> Outcome:
    document = open_document(source, source, Wishes(order.join, order.join or order.with_modifiers))
    marked = inspect(document, source)
    objects = [
        {"name": x.part.name, "triangles": len(x.part.mesh.triangles), "before": x.counts}
        for x in marked
    ]
    found = wording.defects(
        {kind: sum(x.counts[kind] for x in marked) for kind in kernel.DEFECT_KINDS}
    )
    return Outcome("defective" if found else "valid", found, objects, [marked])
