"""What the kernel raises."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real

Measures = Mapping[str, float | Sequence[float]]  # lengths and points, in the mesh's own space


def worded(
    template: str,
    measures: Measures,
    length: Callable[[float], str] = "{:.6g}".format,
    place: Callable[[Sequence[float]], Iterable[float]] = tuple,
) -> str:
    """A message with its measures filled in. `place` takes a point to the reader's space."""
    for name, value in measures.items():
        if isinstance(value, Sequence):
            text = f"({', '.join(f'{x:.6g}' for x in place(value))})"
        else:
            text = length(value)
        template = template.replace(f"{{{name}}}", text)
    return template


class _Measured(Exception):
    """Keeps the lengths and points of its message apart, so that a caller can give them in other units."""

    def __init__(self, message: str, *, measures: Measures | None = None) -> None:
        self.template, self.measures = message, dict(measures or {})
        super().__init__(worded(message, self.measures))


class MeshError(_Measured, ValueError):
    """The arrays or options cannot be worked on. The message names the cause."""


class RepairError(_Measured, RuntimeError):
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
        super().__init__(message, measures={"location": location} if location else None)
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
