"""Outputs are made in a hidden folder beside their place, and moved there only when they are whole."""

import errno
import os
import shutil
import stat
import zlib
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...formats.companions import STAGING, fits
from ..records import Order, Record


def folder_for(output: Path) -> Path:
    """A new name each time, since processes on several machines may ask."""
    return output.with_name(f"{_prefix(output)}{os.urandom(4).hex()}")


def absolute(order: Order) -> Order:
    """The same order, for a process with another working directory."""
    order = replace(order, others=[os.path.abspath(path) for path in order.others])
    if order.output is None:
        return replace(order, input=os.path.abspath(order.input))
    paths = {name: os.path.abspath(getattr(order, name)) for name in ("input", "output", "staging")}
    return replace(order, input=paths["input"], output=paths["output"], staging=paths["staging"])


def staged(order: Order, record: Record) -> Path | None:
    """The finished output, unless the input is to stay as it is."""
    made = Path(order.staging, os.path.basename(record.output or ""))
    return made if record.output and os.path.isfile(made) else None


def conclude(order: Order, record: Record) -> Record:
    """Move a finished output into place, its companion files first."""
    if not (order.output and order.staging):
        return record
    output, folder = Path(order.output), Path(order.staging)
    try:
        if made := staged(order, record):
            for path in [path for path in folder.rglob("*") if path.is_file() and path != made]:
                _move_companion(path, output.parent / path.relative_to(folder))
            if output.is_file():
                shutil.copymode(output, made)
            os.replace(made, output)
        elif record.output and not record.untouched:
            raise FileNotFoundError(errno.ENOENT, "what the worker wrote cannot be found")
    except OSError as error:
        record = Record(
            order.input, "unwritable", f"{output}: {error.strerror}", seconds=record.seconds
        )
    clear(folder)
    return record


def sweep(orders: Iterable[Order]) -> None:
    """Clears what killed runs and workers have left for these outputs. Each folder is listed once."""
    prefixes: dict[Path, set[str]] = defaultdict(set)
    for output in (Path(order.output) for order in orders if order.output):
        prefixes[output.parent].add(_prefix(output))
    for folder, own in prefixes.items():
        with suppress(OSError):
            for name in os.listdir(folder):
                if name.rpartition("-")[0] + "-" in own:
                    clear(folder / name)


def _move_companion(path: Path, place: Path) -> None:
    if not fits(place, path.read_bytes()):
        raise FileExistsError(errno.EEXIST, f"another {place.name} is in the way of its own")
    if not place.exists():
        place.parent.mkdir(parents=True, exist_ok=True)
        os.replace(path, place)


def clear(path: Path) -> None:
    with suppress(OSError):  # Windows deletes no file that is read-only
        for file in path.rglob("*"):
            file.chmod(file.stat().st_mode | stat.S_IWRITE)
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def write_whole(path: Path, pieces: Iterable[bytes]) -> None:
    """For reports."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = folder_for(path)
    try:
        with temporary.open("wb") as file:
            file.writelines(pieces)
        os.replace(temporary, path)
    finally:
        clear(temporary)


def _prefix(output: Path) -> str:
    return f"{STAGING}{zlib.crc32(os.fsencode(output.name)):08x}-"
