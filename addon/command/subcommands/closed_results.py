"""What `boolean` and `cut` share: results that may be empty."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .... import kernel
from ...formats.model import Part
from ..documents import Document, printed
from ..kernel_input import arrays_of, precision_of
from ..reports.before_and_after import MarkedPart
from .outcome import Outcome


def solid_outcome(
    document: Document,
    results: Mapping[int, tuple[Part, kernel.Result]],
    objects: list[dict[str, Any]],
    notes: list[str],
    source: Path,
) -> Outcome:
    """`results` has what each of those parts was, and what became of it."""
    states = [[MarkedPart(part, {}) for part, _ in results.values()]]
    empty = {index for index, (_, result) in results.items() if not len(result.triangles)}
    if empty >= set(printed(document)):
        return Outcome("empty", "Nothing is left, so no file is written", objects, states)
    after = [MarkedPart.of_result(*pair) for index, pair in results.items() if index not in empty]
    others = [part for index, part in enumerate(document.parts) if index not in results]
    spared = sum(not kernel.check(*arrays_of(x, source), **precision_of(x)).valid for x in others)
    document.remove(empty)
    states += [after] * bool(after)
    forbidden = kernel.DEFECT_KINDS
    return Outcome(
        "done",
        "; ".join(notes),
        objects,
        states,
        document,
        forbidden,
        spared=spared + document.left_out,
    )
