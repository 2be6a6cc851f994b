"""Outputs are made in a hidden folder beside their place, and moved there only when they are whole."""

import os
import shutil
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..records import Order, Record


def folder_for(output: Path) -> Path:
    return output.with_name(f"{_prefix(output)}{os.getpid()}")


def absolute(order: Order) -> Order:
    """The same order, for a process with another working directory."""
    order = replace(order, others=[os.path.abspath(path) for path in order.others])
    if order.output is None:
        return replace(order, input=os.path.abspath(order.input))
    paths = {name: os.path.abspath(getattr(order, name)) for name in ("input", "output", "staging")}
    return replace(order, input=paths["input"], output=paths["output"], staging=paths["staging"])


def conclude(order: Order, record: Record) -> Record:
    """Move a finished output into place, its companion files first. Clears what killed runs left."""
    if order.output is None:
        return record
    output, folder = Path(order.output), Path(order.staging)
    try:
        if record.output:
            files = [path for path in folder.rglob("*") if path.is_file()]
            for path in sorted(files, key=lambda path: path == folder / output.name):
                place = output.parent / path.relative_to(folder)
                place.parent.mkdir(exist_ok=True)
                if place.is_file():
                    shutil.copymode(place, path)
                os.replace(path, place)
    except OSError as error:
        record = Record(
            order.input, "unwritable", f"{output}: {error.strerror}", seconds=record.seconds
        )
    for stale in output.parent.glob(f"{_prefix(output)}*"):
        clear(stale)
    return record


def clear(path: Path | None) -> None:
    if path is not None:
        shutil.rmtree(path, ignore_errors=True)
        with suppress(OSError):
            path.unlink()


def write_whole(path: Path, content: bytes) -> None:
    """For reports."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = folder_for(path)
    try:
        temporary.write_bytes(content)
        os.replace(temporary, path)
    finally:
        clear(temporary)


def _prefix(output: Path) -> str:
    return f".exact-repair-{zlib.crc32(os.fsencode(output.name)):08x}-"
