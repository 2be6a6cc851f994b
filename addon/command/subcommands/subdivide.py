"""`subdivide`: each object with finer triangles on its curved surface."""

from pathlib import Path

from .... import kernel
from ... import wording
from ...formats.registry import format_of
from ...tasks import run
from ..opening import Wishes, open_document
from ..records import Order
from ..reports.before_and_after import MarkedPart
from .curved_task import curved_task
from .inspecting import naming
from .outcome import Outcome, row_of


def subdivide(order: Order, source: Path, target: Path) -> Outcome:
    document = open_document(source, target, Wishes(order.join, order.with_modifiers))
    before, after, objects, notes = [MarkedPart(part, {}) for part in document.parts], [], [], []
    for index, part in enumerate(document.parts):
        with naming(part, document):
            outcome = run(curved_task(order, document, index, source))
            result = outcome.subdivision()
            document.put(index, result, min(format_of(target).largest, 4))
        after.append(MarkedPart.of_result(part, result))
        objects.append(row_of(part, result))
        estimated = outcome.details["estimated"]
        said = wording.subdivision(result.report, len(result.triangles), estimated=estimated)
        notes.append(f"{part.name}: " * (len(before) > 1) + "; ".join(said))
    forbidden = kernel.DEFECT_KINDS if all(row["valid"] for row in objects) else ()
    message, lines = ("", notes) if len(notes) > 1 else (notes[0], [])
    return Outcome("done", message, objects, [before, after], document, forbidden, lines)
