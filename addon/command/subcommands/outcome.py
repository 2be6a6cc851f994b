"""What a command has made of one file, before anything is written."""

from dataclasses import dataclass, field
from typing import Any

from ..documents import Document
from ..portraits import Sitter


@dataclass(frozen=True)
class Work:
    status: str
    message: str
    objects: list[dict[str, Any]]  # rows of the JSON report
    states: list[list[Sitter]]  # for a picture each
    document: Document | None = None  # to be written
    forbidden: tuple[str, ...] = ()  # defects that it must not have when it is read back
    lines: list[str] = field(default_factory=list)  # to print below the message
