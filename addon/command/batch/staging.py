"""Outputs are made in a hidden folder beside their place, and moved there only when they are whole."""

import errno
import os
import shutil
import stat
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...formats.companions import STAGING, fits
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
            for path in (path for path in files if path != folder / output.name):
                _move_companion(path, output.parent / path.relative_to(folder))
            if (made := folder / output.name) in files:
                if output.is_file():
                    shutil.copymode(output, made)
                os.replace(made, output)
    except OSError as error:
        record = Record(
            order.input, "unwritable", f"{output}: {error.strerror}", seconds=record.seconds
        )
    for stale in output.parent.glob(f"{_prefix(output)}*"):
        clear(stale)
    return record


def _move_companion(path: Path, place: Path) -> None:
    if not fits(place, path.read_bytes()):
        raise FileExistsError(errno.EEXIST, f"another {place.name} is in the way of its own")
    if not place.exists():
        place.parent.mkdir(parents=True, exist_ok=True)
        os.replace(path, place)


def clear(path: Path | None) -> None:
    if path is not None:
        with suppress(OSError):  # Windows deletes no file that is read-only
            for file in path.rglob("*"):
                file.chmod(file.stat().st_mode | stat.S_IWRITE)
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
    return f"{STAGING}{zlib.crc32(os.fsencode(output.name)):08x}-"
