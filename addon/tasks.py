"""Kernel calls as plain data, so that they can run here or in another process.

Run as a module with a folder, this does the tasks that are saved there.
"""

import json
import sys
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import kernel

Tell = Callable[[str, float], object]
_RESULT = ("vertices", "triangles", "source", "donor")


@dataclass(frozen=True)
class Parcel:
    """A task, or what came of one."""

    name: str  # of the operation; for an outcome, "done" or "failed"
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)

    def save(self, path: Path) -> None:
        head = np.array(json.dumps([self.name, self.details]))
        np.savez(path, head=head, **self.arrays)  # type: ignore[arg-type, unused-ignore]

    @classmethod
    def load(cls, path: Path) -> "Parcel":
        with np.load(path) as stored:
            name, details = json.loads(str(stored["head"]))
            return cls(name, {key: stored[key] for key in stored.files if key != "head"}, details)

    def result(self) -> kernel.RepairResult:
        arrays = {name: self.arrays[name] for name in _RESULT}
        return kernel.RepairResult(**arrays, report=kernel.RepairReport(**self.details))

    def defects(self) -> dict[str, NDArray[Any]]:
        return {kind: self.arrays[kind] for kind in kernel.DEFECT_KINDS if kind in self.arrays}


def failure(message: str) -> Parcel:
    return Parcel("failed", details={"message": message})


def perform(task: Parcel, tell: Tell | None = None) -> Parcel:
    try:
        return _OPERATIONS[task.name](task, tell or (lambda stage, fraction: None))
    except (kernel.MeshError, kernel.RepairError) as error:
        return failure(str(error))
    except MemoryError:
        return failure("There is not enough memory")


def _check(task: Parcel, tell: Tell) -> Parcel:
    tell("checking", 0.0)
    report = kernel.check(task.arrays["vertices"], task.arrays["triangles"])
    tell("tracing", 0.8)
    return Parcel("done", {**report.defects, "lines": report.intersection_lines})


def _repair(task: Parcel, tell: Tell) -> Parcel:
    result = kernel.repair(
        task.arrays["vertices"], task.arrays["triangles"], **task.details, progress=tell
    )
    arrays = {name: getattr(result, name) for name in _RESULT}
    if any(result.report.after.values()):  # a surface keeps its borders
        arrays |= kernel.check(result.vertices, result.triangles).defects
    return Parcel("done", arrays, asdict(result.report))


_OPERATIONS = {"check": _check, "repair": _repair}


def task_path(folder: Path, index: int) -> Path:
    return folder / f"task{index}.npz"


def outcome_path(folder: Path, index: int) -> Path:
    return folder / f"outcome{index}.npz"


def _work_through(folder: Path) -> None:
    """Prints a line for each stage: the task's number, the fraction done, and the stage's name."""
    index = 0
    while task_path(folder, index).exists():

        def tell(stage: str, fraction: float, index: int = index) -> None:
            print(index, fraction, stage, flush=True)

        perform(Parcel.load(task_path(folder, index)), tell).save(outcome_path(folder, index))
        index += 1


if __name__ == "__main__":
    _work_through(Path(sys.argv[1]))
