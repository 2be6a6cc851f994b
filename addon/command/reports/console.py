"""What the command prints: a line for each file, and on a terminal a progress bar below them."""

import errno
import os
import shutil
import sys
import time
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import TextIO

from ...formats.text import readable
from ...wording import counted
from ..records import STATUSES, Record

_REDRAW_SECONDS = 0.2


def plain(text: str) -> str:
    """Text that cannot start a new line or steer a terminal."""
    return "".join(
        c if c.isprintable() else c.encode("unicode_escape").decode() for c in readable(text)
    )


def say(text: str, stream: TextIO, end: str = "\n") -> None:
    encoding = stream.encoding or "utf-8"
    try:
        print(
            text.encode(encoding, "backslashreplace").decode(encoding),
            file=stream,
            end=end,
            flush=True,
        )
    except OSError as error:
        # The reader has seen enough, and the work goes on. Windows says so with EINVAL.
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            raise
        with (
            suppress(OSError),
            open(os.devnull, "w") as nowhere,
        ):  # or the last flush would fail too
            os.dup2(nowhere.fileno(), stream.fileno())


def tally(records: Iterable[Record]) -> dict[str, int]:
    counts = Counter(record.status for record in records)
    return {status: counts[status] for status in STATUSES if counts[status]}


def summary(counts: dict[str, int]) -> str:
    return f"{counted(sum(counts.values()), 'file')}: " + ", ".join(
        f"{n:,} {s}" for s, n in counts.items()
    )


class Console:
    def __init__(self, total: int, stream: TextIO) -> None:
        self._total, self._done, self._stream = total, 0, stream
        self._began, self._drawn = time.monotonic(), 0.0
        self._terminal = sys.stderr.isatty() and stream.isatty()

    def show(self, record: Record) -> None:
        self.clear()
        self._done += 1
        line = f"{record.input}: {record.status}" + (
            f" -> {record.output}" if record.output else ""
        )
        line += f": {record.message}" if record.message else ""
        failed = record.status in ("unreadable", "unwritable", "failed")
        for text in (line, *(f"  {detail}" for detail in record.losses + record.lines)):
            say(plain(text), sys.stderr if failed else self._stream)

    def note(self, text: str, done: int = 0) -> None:
        self.clear()
        self._done += done
        say(plain(text), self._stream)

    def tick(self) -> None:
        if not self._terminal or time.monotonic() - self._drawn < _REDRAW_SECONDS:
            return
        self._drawn = time.monotonic()
        minutes, seconds = divmod(int(self._drawn - self._began), 60)
        count = f" {self._done:,}/{self._total:,}  {minutes}:{seconds:02}"
        width = max(min(shutil.get_terminal_size().columns - len(count) - 3, 40), 0)
        bar = ("#" * (width * self._done // self._total)).ljust(width, "-")
        print(f"\r[{bar}]{count}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._drawn:
            print(
                "\r" + " " * (shutil.get_terminal_size().columns - 1) + "\r",
                end="",
                file=sys.stderr,
                flush=True,
            )
            self._drawn = 0.0
