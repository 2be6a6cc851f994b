"""A document's parts as the kernel is to judge them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .... import kernel
from ....kernel.arrays import FloatArray, IndexArray
from ....kernel.mesh import compact, weld
from ...formats.errors import FileError
from ...formats.model import Part
from ...formats.registry import format_of
from ..documents import Document
from ..reports.before_and_after import MarkedPart


def arrays_of(part: Part, path: Path) -> tuple[FloatArray, IndexArray]:
    positions, triangles = part.mesh.positions, part.mesh.triangles
    if not format_of(path).by_position:
        return positions, triangles
    used, triangles = compact(len(positions), weld(positions)[triangles])
    return positions[used], triangles


@contextmanager
def naming(part: Part, document: Document) -> Iterator[None]:
    """The kernel's errors say which part they are about."""
    try:
        yield
    except kernel.MeshError as error:
        raise FileError(f"{part.name}: {error}") from None
    except kernel.RepairError as error:
        named = f"{part.name}: " if len(document.parts) > 1 else ""
        raise kernel.RepairError(f"{named}{error}") from None


def inspect(document: Document, path: Path) -> list[MarkedPart]:
    marked = []
    for part in document.parts:
        with naming(part, document):
            marked.append(MarkedPart(part, kernel.check(*arrays_of(part, path)).defects))
    return marked
