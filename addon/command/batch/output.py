"""Making one output in its staging folder. It counts only once it has been read back and found valid."""

import os
import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .... import kernel
from ....kernel.mesh import grid_out_to
from ... import wording
from ...formats import companions
from ...formats.errors import FileError
from ...formats.registry import format_of
from ...options import REPAIR_OPTIONS
from ..documents import Document, PlainDocument
from ..opening import blender, open_document
from ..records import Order
from ..subcommands.inspecting import inspect
from ..subcommands.outcome import Outcome
from ..subcommands.repair import repair_parts

_EXPORTS = 3  # an exporter that moves vertices, as Blender's does for a skin, does so only once


@dataclass(frozen=True)
class Written:
    dropped: list[str]
    original: str | None = None  # the name of the input's copy, beside the output
    untouched: bool = False


def write_output(outcome: Outcome, document: Document, order: Order) -> Written:
    source, target = Path(order.input), Path(order.output or "")
    staged, in_place = Path(order.staging) / target.name, companions.same_place(source, target)
    if any(companions.same_place(link, target) for link in document.origin.links):
        raise OSError("the input needs this file, so it is not replaced")
    unchanged = outcome.unchanged and document.origin.as_read
    if unchanged and in_place:
        return Written([], untouched=True)
    staged.parent.mkdir(parents=True)
    if unchanged and _copied(source, document.origin.links, staged, target):
        written = Written([])
    else:
        written = Written(_saved(outcome, document, order, staged))
    if written.dropped and in_place:
        name = companions.put_beside(staged, target, f"{target.name}.orig", source.read_bytes())
        written = replace(written, original=name)
    for path in staged.parent.rglob("*"):
        if path.is_file():
            with path.open("r+b") as file:
                os.fsync(file.fileno())
    return written


def _copied(source: Path, links: tuple[Path, ...], staged: Path, target: Path) -> bool:
    """Byte for byte, with the files that it needs; unless those cannot lie as they did."""
    needed = {} if companions.same_place(source.parent, target.parent) else dict.fromkeys(links)
    ways = {link: Path(os.path.abspath(link)) for link in needed}
    folder = Path(os.path.abspath(source.parent))
    if not all(way.is_relative_to(folder) and way.is_file() for way in ways.values()):
        return False
    ways = {link: way.relative_to(folder) for link, way in ways.items()}
    if not all(
        companions.fits(target.parent / way, link.read_bytes()) for link, way in ways.items()
    ):
        return False
    for link, way in ways.items():
        (staged.parent / way).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(link, staged.parent / way)
    shutil.copyfile(source, staged)
    return True


def _saved(outcome: Outcome, document: Document, order: Order, staged: Path) -> list[str]:
    """What the format has spoilt, as STL does where parts touch, is repaired and written again.

    Returns what was dropped.
    """
    target, origin = Path(order.output or ""), document.origin
    options = {name: value for name, value in order.options.items() if name in REPAIR_OPTIONS}
    expected = origin.held
    if order.command != "repair":
        expected -= origin.with_faces - document.face_holdings()
    lost: frozenset[str] = frozenset()
    for _ in range(_EXPORTS):
        exact = _save(document, staged, target)
        lost |= document.lost
        found = _read_back(staged)
        if not (left := _left_in(found, staged, outcome)):
            return sorted(expected - found.origin.held | lost, key=str.casefold)
        document = document if exact else found
        repair_parts(document, target, target, _grid_for(document) | options)
    raise kernel.RepairError(f"What was written has defects when it is read back: {left}")


def _save(document: Document, staged: Path, target: Path) -> bool:
    """Returns whether one of our own writers did it, which move nothing."""
    for earlier in staged.parent.iterdir():
        if earlier.is_file():
            earlier.unlink()
    if isinstance(document, PlainDocument):
        if write := format_of(target).write:
            write(document.finished(), staged, target)
            return True
        blender("scenes").clear()
        blender("scene_models").build_scene(document.finished())
    blender("scenes").save(staged, target)
    return False


def _grid_for(document: Document) -> dict[str, float]:
    """Doubles were worked on nearer to the origin, where they are finer. This grid holds in both places."""
    doubles = [x.mesh.positions for x in document.parts if x.mesh.positions.dtype == np.float64]
    return {"grid": grid_out_to(max(abs(x).max() for x in doubles))} if doubles else {}


def _read_back(path: Path) -> Document:
    try:
        return open_document(path, path)
    except FileError as error:
        raise kernel.RepairError(f"What was written cannot be read back: {error}") from None


def _left_in(document: Document, path: Path, outcome: Outcome) -> str:
    kinds = outcome.forbidden
    counts = [one.counts for one in inspect(document, path)] if kinds else []
    counts = [count for count in counts if any(count[kind] for kind in kinds)]
    if len(counts) <= outcome.spared:
        return ""
    return wording.defects({kind: sum(count[kind] for count in counts) for kind in kinds})
