"""What is to be done with one file, and what came of it."""

import math
import os
from collections.abc import Generator
from dataclasses import dataclass, field, replace
from typing import Any

FORMAT = 1  # of the JSON report and the log
GUESSED = "guessed"
# Each status with its exit code, the worst first.
STATUSES = {
    "unreadable": 2,
    "unwritable": 2,
    "failed": 1,
    "defective": 1,
    "thin": 1,
    "stopped": 1,
    "repaired": 0,
    "done": 0,
    "empty": 0,
    "valid": 0,
    "skipped": 0,
}


class BatchError(Exception):
    """The batch as a whole cannot go on."""


@dataclass(frozen=True)
class Limits:
    """For one file."""

    seconds: float = math.inf
    memory: int = 0  # bytes; 0 for no limit


@dataclass(frozen=True)
class Order:
    input: str
    output: str | None = None  # None if nothing is written
    staging: str = ""  # a folder beside the output, in which it is made
    options: dict[str, Any] = field(default_factory=dict)  # of the command
    join: bool = False
    with_modifiers: bool = False
    pictures: bool = False
    command: str = "repair"
    others: list[str] = field(default_factory=list)  # a Boolean's further inputs
    unpictured: list[str] = field(default_factory=list)  # values of `Record.kind`

    @property
    def in_place(self) -> bool:
        return bool(self.output) and os.path.realpath(self.input) == os.path.realpath(
            self.output or ""
        )

    def wants_pictures(self, status: str, objects: list[dict[str, Any]]) -> bool:
        return (
            self.pictures
            and Record(self.input, status, objects=objects).kind not in self.unpictured
        )


@dataclass(frozen=True)
class Record:
    """A row of the JSON report, whose layout may be added to but not changed."""

    input: str
    status: str
    message: str = ""
    output: str | None = None
    seconds: float = 0.0
    objects: list[dict[str, Any]] = field(default_factory=list)
    pictures: list[str] = field(default_factory=list)  # base64 PNG; in the page only
    lines: list[str] = field(default_factory=list)  # printed below it, and in the page
    dropped: list[str] = field(default_factory=list)  # what the input has and the output has not
    original: str | None = None  # the name of the input's copy, if that was replaced at a loss
    untouched: bool = False  # whether the input stays as its own output; not in the reports

    def named_as(self, order: Order) -> "Record":
        """With the paths as the user gave them."""
        return replace(self, input=order.input, output=self.output and order.output)

    @property
    def largest_guess(self) -> float:
        return max((x for row in self.objects for x in row.get("guesses", {}).values()), default=0)

    @property
    def kind(self) -> str:
        """Its status; but `GUESSED` for a success that rests on a large guess."""
        return GUESSED if self.largest_guess and not STATUSES[self.status] else self.status

    @property
    def losses(self) -> list[str]:
        """A line, if there are any."""
        kept = f". The original is kept as {self.original}" if self.original else ""
        return [f"Dropped: {', '.join(self.dropped)}{kept}"] * bool(self.dropped)

    def total(self, key: str) -> dict[str, int]:
        """The objects' counts `before` or `after`, summed."""
        counts: dict[str, int] = {}
        for found in self.objects:
            for kind, count in found.get(key, {}).items():
                counts[kind] = counts.get(kind, 0) + count
        return counts


# Each order as it ends, with its number and its record. None comes between them, several times a second.
Steps = Generator[tuple[int, Order, Record] | None, None, None]
