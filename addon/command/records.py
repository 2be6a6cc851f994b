"""What is to be done with one file, and what came of it."""

from dataclasses import dataclass, field
from typing import Any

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
