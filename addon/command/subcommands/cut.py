"""`cut`: one side of a plane, of each object."""

from pathlib import Path

import numpy as np

from ... import wording
from ...data.mesh_edits import plane_within
from ...formats.registry import format_of
from ...tasks import Parcel, packed, run
from ..documents import PlainDocument, open_model
from ..records import Order
from .closed_results import put_with_caps, solid_outcome
from .inspecting import arrays_of, naming
from .outcome import Outcome, row_of


def cut(order: Order, source: Path, target: Path) -> Outcome:
    model, conversion = open_model(source, target, join=order.join or format_of(target).one_mesh)
    given = (np.array(order.options[name], float) for name in ("point", "normal"))
    plane = dict(
        zip(("point", "normal"), plane_within(np.linalg.inv(conversion), *given), strict=True)
    )
    document, results, objects, notes = PlainDocument(model), [], [], []
    for index, part in enumerate(model.parts):
        with naming(part, document):
            half = run(Parcel("cut", packed([arrays_of(part, source)]), plane)).half(
                order.options["keep"]
            )
        result, report = half.combination()
        put_with_caps(document, index, half, order, target)
        results.append(result)
        objects.append(row_of(part, result) | {"section_area": float(half.arrays["area"])})
        notes += wording.combination(report, [part.name])
    notes.append(f"Section area {sum(row['section_area'] for row in objects):.6g}")
    return solid_outcome(document, list(model.parts), results, objects, notes)
