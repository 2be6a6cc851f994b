"""What the kernel raises."""

from collections.abc import Mapping
from numbers import Real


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


def require_length(name: str, value: object, *, zero: bool = True) -> None:
    if not isinstance(value, Real) or not 0 <= float(value) < 1e38 or not (zero or value):
        least = "0 or more" if zero else "above 0"
        raise MeshError(f"{name} must be a finite length, {least}, not {value!r}")
