"""Booleans within a document: for the `boolean` command, and for a slicer's negative parts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ... import kernel
from ...kernel.arrays import IndexArray, cumsum
from .. import wording
from ..formats import placing
from ..formats.model import Model, Part
from ..formats.registry import format_of
from ..tasks import Parcel, packed, run
from .documents import Document, PlainDocument, printed
from .kernel_input import arrays_of, precision_of, scale_of, scaled, within


@dataclass(frozen=True)
class Combined:
    before: Part  # all operands in one
    result: kernel.Result
    report: kernel.BooleanReport
    caps: IndexArray  # polygons


def combine(
    document: Document,
    chosen: Sequence[int],
    foreign: Sequence[tuple[Model, Path]],
    options: dict[str, Any],
    source: Path,
    target: Path,
) -> Combined:
    """The first chosen part becomes the result. Each foreign model has one part, and comes from that file."""
    operands = [(document.parts[index], source) for index in chosen]
    operands += [(model.parts[0], path) for model, path in foreign]
    ends = cumsum([len(part.mesh.triangles) for part, _ in operands]).tolist()
    document.merge(chosen, [model for model, _ in foreign], named=False)
    whole = document.parts[chosen[0]]
    meshes = [
        arrays_of(whole, path, slice(start, stop))
        for (_, path), start, stop in zip(operands, [0, *ends[:-1]], ends, strict=True)
    ]
    outcome = run(Parcel("boolean", packed(meshes), options | precision_of(whole)))
    result, report = outcome.combination()
    caps = np.flatnonzero(outcome.arrays["cap"])
    if len(result.triangles):
        caps = document.put(chosen[0], result, format_of(target).largest).polygon[caps]
    report = scaled(report, scale_of(whole))
    return Combined(whole, replace(result, report=report), report, caps)


def subtract_negatives(
    document: PlainDocument, options: dict[str, Any], source: Path, target: Path
) -> list[str]:
    """As a slicer would, from the solids before them in their object. Says what was done.

    Each part is shown once. `options` are those of a repair, for the solids that need one first.
    """
    negatives = [
        n for n, part in enumerate(document.parts) if part.role == "negative" and part.placements
    ]
    notes, empty = [], []
    for index in printed(document):
        part = document.parts[index]
        (place,) = part.placements
        tools = [
            (placing.placed(Model((replace(tool, role="solid"),))), source)
            for tool in map(document.parts.__getitem__, negatives)
            if tool.placements[0].item == place.item and tool.placements[0].rank > place.rank
        ]
        if not tools:
            continue
        own = within(options, scale_of(part)) | precision_of(part) | {"goal": "solid"}
        repaired = kernel.repair(*arrays_of(part, source), **own)
        if repaired.report.rounds:
            document.put(index, repaired, format_of(target).largest)
            notes.append(f"Repaired {part.name} first")
        cut = combine(document, [index], tools, {"operation": "difference"}, source, target)
        empty += [index] * (not len(cut.result.triangles))
    document.remove({*negatives, *empty})
    return notes + [f"Subtracted {wording.counted(len(negatives), 'negative part')}"] * bool(
        negatives
    )
