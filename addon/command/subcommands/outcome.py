"""What a command has made of one file, before anything is written."""

from dataclasses import asdict, dataclass, field
from typing import Any

from .... import kernel
from ...formats.model import Part
from ..documents import Document
from ..reports.before_and_after import MarkedPart


@dataclass(frozen=True)
class Outcome:
    status: str
    message: str
    objects: list[dict[str, Any]]  # rows of the JSON report
    states: list[list[MarkedPart]]  # for a picture each
    document: Document | None = None  # to be written
    forbidden: tuple[str, ...] = ()  # defects that it must not have when it is read back
    lines: list[str] = field(default_factory=list)  # to print below the message
    spared: int = 0  # parts that were not worked on, and had defects
    unchanged: bool = False  # whether there was nothing to do


def row_of(part: Part, result: kernel.Result) -> dict[str, Any]:
    sizes = {"triangles": len(part.mesh.triangles), "triangles_after": len(result.triangles)}
    return {"name": part.name, **sizes, **asdict(result.report)}
