"""Lengths and directions for printing, which hold for an object as its file shows it."""

from typing import Any

import numpy as np

from ...kernel.arrays import FloatArray
from ..formats.model import Part
from .documents import Document

_EVEN = 1.01  # the largest scale of a part, over its least


def print_scale(part: Part, document: Document, notes: list[str]) -> float:
    """The least that a unit of the part is in its file. It adds to the notes if that is not everywhere."""
    outward = np.linalg.inv(document.origin.matrix)
    frames = [(outward @ place.matrix)[:3, :3] for place in part.placements] or [np.eye(3)]
    scales = np.linalg.svd(frames, compute_uv=False)
    if scales.max() > _EVEN * scales.min():
        notes.append(
            f"{part.name} is scaled unevenly, so its walls are measured where that is least"
        )
    return float(scales.min()) or 1.0


def upright(part: Part) -> FloatArray:
    """From the part's axes to those in which Z is up."""
    return part.placements[0].matrix[:3, :3] if part.placements else np.eye(3)


def print_options(
    part: Part, document: Document, options: dict[str, Any], notes: list[str]
) -> dict[str, Any]:
    """Those of a repair, for this part. A slicer's negatives and helpers get none."""
    wanted = {name: options[name] for name in ("min_wall", "base") if options.get(name)}
    if not wanted or part.role != "solid":
        return {}
    scale = print_scale(part, document, notes)
    own: dict[str, Any] = {name: length / scale for name, length in wanted.items()}
    if "base" in own:
        own["plinth"] = options.get("plinth", False)
        own["base_frame"] = upright(part) / np.linalg.svd(upright(part), compute_uv=False).min()
    return own
