"""What the kernel raises."""

from collections.abc import Mapping


class MeshError(ValueError):
    """The arrays or options cannot be worked on. The message names the cause."""


class RepairError(RuntimeError):
    """No valid result was reached.

    Attributes:
        remaining: how many triangles were left with each kind of defect.
        location: a point at one of them, or None if the failure has no one place.
    """

    def __init__(
        self,
        message: str,
        remaining: Mapping[str, int] | None = None,
        location: tuple[float, ...] | None = None,
    ) -> None:
        super().__init__(message)
        self.remaining = dict(remaining or {})
        self.location = location


def too_tangled(cause: str) -> RepairError:
    """For input whose crossings would take more memory than a machine has."""
    return RepairError(f"The mesh is too tangled: {cause}, which is the limit")


class NothingLeft(RepairError):
    """The mesh encloses no volume. For an operand, that only means that it is empty."""
