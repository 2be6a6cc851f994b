"""`recognize`: the surfaces that each object is made of."""

from collections import Counter
from pathlib import Path

import numpy as np

from ....kernel.mesh import nearby_origin
from ... import wording
from ...tasks import run
from ..opening import Wishes, open_document
from ..records import Order
from ..reports.before_and_after import MarkedPart
from .curved_task import curved_task
from .inspecting import naming
from .outcome import Outcome


def recognize(order: Order, source: Path, target: Path) -> Outcome:
    document = open_document(source, source, Wishes(order.join, order.join or order.with_modifiers))
    marked, objects, lines, all_kinds = [], [], [], []
    for index, part in enumerate(document.parts):
        with naming(part, document):
            outcome = run(curved_task(order, document, index, source))
        regions = outcome.details["regions"]
        origin = nearby_origin(part.mesh.positions)
        for region in (x for x in regions if "centre" in x):
            region["centre"] = (origin + region["centre"]).tolist()
        kinds = [region["kind"] for region in regions]
        of_triangle = np.array([*kinds, ""])[outcome.arrays["region"]]
        marked.append(
            MarkedPart(part, {kind: np.flatnonzero(of_triangle == kind) for kind in set(kinds)})
        )
        objects.append({"name": part.name, "triangles": len(of_triangle), "regions": regions})
        rows = Counter(wording.region(region, wording.figure) for region in regions)
        named = f"{part.name}: " * (len(document.parts) > 1)
        lines += [named + row + f" ({count:,} times)" * (count > 1) for row, count in rows.items()]
        all_kinds += kinds
    return Outcome("done", wording.surfaces(all_kinds), objects, [marked], lines=lines)
