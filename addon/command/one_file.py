"""Checking or repairing one file. An output counts only once it has been read back and found valid."""

import base64
import os
import time
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ... import kernel
from ...kernel._arrays import FloatArray, IndexArray
from ...kernel._mesh.surface import weld
from ...kernel._mesh.topology import compact
from ...kernel._operations.open_surface import FORBIDDEN
from .. import wording
from ..formats.errors import FileError
from ..formats.model import Part
from ..formats.registry import format_of
from .documents import Document, open_document, save_document
from .portraits import Sitter, portraits
from .records import Order, Record

_EXPORTS = 3  # an exporter that moves vertices, as glTF's does for a skin, does so only once


def carry_out(order: Order) -> Record:
    start = time.perf_counter()
    try:
        record = _check(order) if order.output is None else _repair(order, Path(order.output))
    except FileError as error:
        record = Record(order.input, "unreadable", str(error))
    except OSError as error:
        record = Record(order.input, "unwritable", f"{order.output}: {error.strerror or error}")
    except MemoryError:
        record = Record(order.input, "failed", "There is not enough memory")
    except Exception as error:  # a fault of ours must cost this file only
        record = Record(order.input, "failed", f"Internal error: {type(error).__name__}: {error}")
    return replace(record, seconds=round(time.perf_counter() - start, 3))


def _arrays(part: Part, path: Path) -> tuple[FloatArray, IndexArray]:
    positions, triangles = part.mesh.positions, part.mesh.triangles
    if not format_of(path).by_position:
        return positions, triangles
    used, triangles = compact(len(positions), weld(positions)[triangles])
    return positions[used], triangles


def _inspect(document: Document, path: Path) -> list[Sitter]:
    sitters = []
    for part in document.parts:
        try:
            sitters.append(Sitter(part, kernel.check(*_arrays(part, path)).defects))
        except kernel.MeshError as error:
            raise FileError(f"{part.name}: {error}") from None
    return sitters


def _check(order: Order) -> Record:
    source = Path(order.input)
    document = open_document(source, source, join=order.join, with_modifiers=order.with_modifiers)
    try:
        sitters = _inspect(document, source)
    except kernel.RepairError as error:
        return Record(order.input, "failed", str(error))
    objects = [
        {"name": one.part.name, "triangles": len(one.part.mesh.triangles), "before": one.counts}
        for one in sitters
    ]
    record = Record(order.input, "valid", objects=objects, pictures=_pictures(order, sitters))
    found = wording.defects(record.total("before"))
    return replace(record, status="defective", message=found) if found else record


def _repair(order: Order, target: Path) -> Record:
    source, staged = Path(order.input), Path(order.staging) / target.name
    options = order.options | ({"stl_safe": True} if format_of(target).by_position else {})
    forbidden = FORBIDDEN if options.get("goal") == "surface" else kernel.DEFECT_KINDS
    document = open_document(source, target, join=order.join, with_modifiers=order.with_modifiers)
    before: list[Sitter] = []
    try:
        before = _inspect(document, source) if order.pictures else []
        objects, changes, after = _repair_parts(document, source, target, options)
        staged.parent.mkdir(parents=True)
        for _ in range(_EXPORTS):
            save_document(document, staged, target)
            if not (left := _left_in(document := _read_back(staged), staged, forbidden)):
                break
            _repair_parts(document, staged, target, options)
        else:
            raise kernel.RepairError(f"What was written has defects when it is read back: {left}")
    except kernel.RepairError as error:
        return Record(order.input, "failed", str(error), pictures=_pictures(order, before))
    for path in staged.parent.rglob("*"):
        if path.is_file():
            with path.open("r+b") as file:
                os.fsync(file.fileno())
    status = "repaired" if changes else "valid"
    return Record(
        order.input, status, changes, order.output, 0, objects, _pictures(order, before, after)
    )


def _repair_parts(
    document: Document, source: Path, target: Path, options: dict[str, Any]
) -> tuple[list[dict[str, Any]], str, list[Sitter]]:
    """Returns a row for each part, the changes in words, and the parts as they now are."""
    objects, reports, after, largest = [], [], [], format_of(target).largest
    for index, part in enumerate(document.parts):
        try:
            result = kernel.repair(*_arrays(part, source), **options)
            report, mesh = result.report, part.mesh
            unwelded = (
                len(result.vertices) < len(mesh.positions) and not format_of(target).by_position
            )
            if (
                report.rounds
                or report.loose_vertices
                or unwelded
                or (mesh.sizes > min(largest, 3)).any()
            ):
                document.put(index, result, largest)
        except kernel.MeshError as error:
            raise FileError(f"{part.name}: {error}") from None
        except kernel.RepairError as error:
            named = f"{part.name}: " if len(document.parts) > 1 else ""
            raise kernel.RepairError(f"{named}{error}") from None
        sizes = {"triangles": len(mesh.triangles), "triangles_after": len(result.triangles)}
        objects.append({"name": part.name, **sizes, **asdict(report)})
        reports.append(report)
        after.append(Sitter.of_result(part, result))
    return objects, "; ".join(wording.changes(wording.summed(reports), "{:.2g}".format)), after


def _read_back(path: Path) -> Document:
    try:
        return open_document(path, path)
    except FileError as error:
        raise kernel.RepairError(f"What was written cannot be read back: {error}") from None


def _left_in(document: Document, path: Path, forbidden: tuple[str, ...]) -> str:
    counts = [one.counts for one in _inspect(document, path)]
    return wording.defects({kind: sum(count[kind] for count in counts) for kind in forbidden})


def _pictures(order: Order, *states: list[Sitter]) -> list[str]:
    return (
        [base64.b64encode(png).decode() for png in portraits(states)]
        if order.pictures and states[0]
        else []
    )
