"""The defects of a document's parts, and errors that name them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from .... import kernel
from ...formats.errors import FileError
from ...formats.model import Part
from ..documents import Document
from ..kernel_input import arrays_of, precision_of
from ..reports.before_and_after import MarkedPart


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


def inspect(
    document: Document,
    path: Path,
    parts: Sequence[Part] | None = None,
    *,
    most_for_fragile: float = 0,
) -> list[MarkedPart]:
    marked = []
    for part in document.parts if parts is None else parts:
        with naming(part, document):
            report = kernel.check(*arrays_of(part, path), **precision_of(part))
            wanted = len(part.mesh.triangles) <= most_for_fragile
            flaws = {"fragile": report.fragile} if wanted else {}
        marked.append(MarkedPart(part, report.defects | flaws))
    return marked
