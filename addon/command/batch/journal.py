"""A batch's records, as JSON Lines. They stay on disk, so a batch of any size needs little memory."""

import json
import os
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from hashlib import sha256
from pathlib import Path
from typing import IO, Any

from ...about import VERSION
from ..records import FORMAT, STATUSES, BatchError, Limits, Order, Record
from . import staging

_START = b'{"format_version": '
_IN_MEMORY = 2**25  # bytes of records, when there is no log
_FIELDS = [field.name for field in fields(Record)]


@dataclass(frozen=True)
class Earlier:
    """A line of an earlier run."""

    offset: int
    job: str
    stamps: list[list[int] | None]
    limits: str | None  # those under which it failed


class Journal(Sequence[Record]):
    """A record for each order. One that has none yet counts as stopped."""

    def __init__(self, orders: list[Order], limits: Limits, log: str | None) -> None:
        self._orders, self._limits, self._log = orders, repr(limits), log
        self._offsets: dict[int, int] = {}
        self._earlier: dict[tuple[str, str | None], Earlier] = {}
        self._file: IO[bytes] = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        if log:
            self._file.close()
            try:
                Path(log).parent.mkdir(parents=True, exist_ok=True)
                self._file = open(log, "a+b")  # noqa: SIM115
                self._read_earlier()
            except OSError as error:
                raise BatchError(
                    f"the log {log} cannot be used: {error.strerror or error}"
                ) from None

    def close(self) -> None:
        try:
            self._file.close()
        except OSError:  # `add` has said so
            return

    def __len__(self) -> int:
        return len(self._orders)

    def __getitem__(self, index: Any) -> Any:
        order = self._orders[index]
        if index not in self._offsets:
            return Record(order.input, "stopped")
        self._file.seek(self._offsets[index])
        row = json.loads(self._file.readline())
        return Record(**{name: row[name] for name in _FIELDS if name in row}).named_as(order)

    def __iter__(self) -> Iterator[Record]:
        return (self[index] for index in range(len(self)))

    def has_seen(self, index: int) -> bool:
        """Whether an earlier run has worked from this input to this output, in any way."""
        return bool(self._earlier) and _place(self._orders[index]) in self._earlier

    def resume(self, index: int) -> bool:
        """Takes over an earlier record, if the same work was done and its files have not changed."""
        order = self._orders[index]
        earlier = self._earlier.get(_place(order)) if self._earlier else None
        if not earlier or earlier.job != _job(order) or earlier.limits not in (None, self._limits):
            return False
        if earlier.stamps != [_stamp(path) for path in _files(order)]:
            return False
        self._offsets[index] = earlier.offset
        return True

    def add(self, index: int, record: Record, staged: Path | None = None) -> None:
        """With the file that is about to become its output. If that never does, the stamps will not fit."""
        order = self._orders[index]
        stamps = [
            _stamp(staged if staged and path in (order.output, _replaced(order)) else path)
            for path in _files(order)
        ]
        # Whether a file can be read and written depends on more than is noted, and is soon found again.
        lasting = STATUSES[record.status] < 2 and record.status != "skipped"
        resume = {
            "place": _place(order),
            "job": _job(order) if lasting else "",
            "stamps": stamps,
            "limits": self._limits if record.status == "failed" else None,
        }
        line = json.dumps({"format_version": FORMAT, **vars(record), "resume": resume}).encode()
        try:
            self._file.seek(0, os.SEEK_END)
            self._file.write(line + b"\n")
            self._file.flush()
        except OSError as error:
            name = f"the log {self._log}" if self._log else "a temporary file"
            raise BatchError(f"{name} cannot be written: {error.strerror}") from None
        self._offsets[index] = self._file.tell() - len(line) - 1

    def _read_earlier(self) -> None:
        self._file.seek(0)
        if not _START.startswith(self._file.read(len(_START))):
            self._file.close()
            raise BatchError(f"{self._log} is not a log of Exact Repair, so it is left alone")
        self._file.seek(0)
        offset, line = 0, b"\n"
        for line in self._file:
            try:
                row = json.loads(line)
                found = row["resume"]
                if row["status"] != "skipped":
                    self._earlier[tuple(found["place"])] = Earlier(
                        offset, found["job"], found["stamps"], found["limits"]
                    )
            except (ValueError, KeyError, TypeError):  # the run was killed as it wrote this
                pass
            offset += len(line)
        if not line.endswith(b"\n"):
            self._file.write(b"\n")


def _place(order: Order) -> tuple[str, str | None]:
    return os.path.abspath(order.input), order.output and os.path.abspath(order.output)


def _job(order: Order) -> str:
    """All that decides the result, but for the files' content."""
    work = replace(staging.absolute(order), staging="", pictures=False, unpictured=[])
    return sha256(json.dumps([VERSION, vars(work)], sort_keys=True).encode()).hexdigest()[:24]


def _files(order: Order) -> list[str]:
    return [order.input, *order.others, *([order.output] if order.output else [])]


def _replaced(order: Order) -> str | None:
    return order.input if order.in_place else None


def _stamp(path: str | Path) -> list[int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns]
