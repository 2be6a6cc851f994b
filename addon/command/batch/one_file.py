"""One order from start to end. An output counts only once it has been read back and found valid."""

import base64
import os
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from .... import kernel
from ... import wording
from ...formats.errors import FileError
from ...options import REPAIR_OPTIONS
from ..documents import Document, open_document, save_document
from ..records import Order, Record
from ..reports.before_and_after import draw_states
from ..subcommands import boolean, check, cut, hidden_parts, recognize, repair, subdivide
from ..subcommands.inspecting import inspect
from ..subcommands.outcome import Outcome

_EXPORTS = 3  # an exporter that moves vertices, as glTF's does for a skin, does so only once
_COMMANDS: dict[str, Callable[[Order, Path, Path], Outcome]] = {
    "check": check.check,
    "repair": repair.repair,
    "boolean": boolean.boolean,
    "cut": cut.cut,
    "subdivide": subdivide.subdivide,
    "recognize": recognize.recognize,
    "hidden-parts": hidden_parts.hidden_parts,
}


def carry_out(order: Order) -> Record:
    start = time.perf_counter()
    try:
        record = _record(order)
    except FileError as error:
        record = Record(order.input, "unreadable", str(error))
    except OSError as error:
        record = Record(order.input, "unwritable", f"{order.output}: {error.strerror or error}")
    except (kernel.MeshError, kernel.RepairError) as error:
        record = Record(order.input, "failed", str(error))
    except MemoryError:
        record = Record(order.input, "failed", "There is not enough memory")
    except Exception as error:  # a fault of ours must cost this file only
        record = Record(order.input, "failed", f"Internal error: {type(error).__name__}: {error}")
    return replace(record, seconds=round(time.perf_counter() - start, 3))


def _record(order: Order) -> Record:
    target = Path(order.output or order.input)
    outcome = _COMMANDS[order.command](order, Path(order.input), target)
    if outcome.document is not None:
        _save(outcome.document, outcome.forbidden, order, target)
    pictures = draw_states(outcome.states) if order.pictures and outcome.states[0] else []
    return Record(
        order.input,
        outcome.status,
        outcome.message,
        order.output if outcome.document else None,
        objects=outcome.objects,
        pictures=[base64.b64encode(png).decode() for png in pictures],
        lines=outcome.lines,
    )


def _save(document: Document, forbidden: tuple[str, ...], order: Order, target: Path) -> None:
    """What the format has spoilt, as STL does where parts touch, is repaired and written again."""
    staged = Path(order.staging) / target.name
    options = {name: value for name, value in order.options.items() if name in REPAIR_OPTIONS}
    staged.parent.mkdir(parents=True)
    for _ in range(_EXPORTS):
        save_document(document, staged, target)
        if not (left := _left_in(document := _read_back(staged), staged, forbidden)):
            break
        repair.repair_parts(document, staged, target, options)
    else:
        raise kernel.RepairError(f"What was written has defects when it is read back: {left}")
    for path in staged.parent.rglob("*"):
        if path.is_file():
            with path.open("r+b") as file:
                os.fsync(file.fileno())


def _read_back(path: Path) -> Document:
    try:
        return open_document(path, path)
    except FileError as error:
        raise kernel.RepairError(f"What was written cannot be read back: {error}") from None


def _left_in(document: Document, path: Path, forbidden: tuple[str, ...]) -> str:
    counts = [one.counts for one in inspect(document, path)] if forbidden else []
    return wording.defects({kind: sum(count[kind] for count in counts) for kind in forbidden})
