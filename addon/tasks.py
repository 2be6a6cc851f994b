"""Kernel calls as plain data, so that they can run here or in another process.

Run as a module with a folder, this does the tasks that are saved there.
"""

import json
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import kernel
from ..kernel.arrays import cumsum, full, lengths
from ..kernel.mesh import made_flush
from .data import mirrors, trimming
from .data.assembly_pieces import Piece
from .data.ghosts import ghost_of
from .data.guesses import large_guesses
from .data.measures import crumbs
from .data.polymesh import Mesh, PolyMesh
from .steered_repair import Repair, repair_all, repair_some, repair_some_at_once
from .wording import FLAWS

Tell = Callable[[str, float], object]
Arrays = dict[str, NDArray[Any]]
_RESULT = ("vertices", "triangles", "source", "donor")


@dataclass(frozen=True)
class Parcel:
    """A task, or what came of one."""

    name: str  # of the operation; for an outcome, "done" or "failed"
    arrays: Arrays = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)

    def save(self, path: Path) -> None:
        """One array after another. A zip's checksums would take longer than the writing."""
        with path.open("wb") as file:
            head = np.array(json.dumps([self.name, self.details, list(self.arrays)]))
            for values in (head, *self.arrays.values()):
                np.save(file, values)

    @classmethod
    def load(cls, path: Path) -> "Parcel":
        with path.open("rb") as file:
            name, details, keys = json.loads(str(np.load(file)))
            return cls(name, {key: np.load(file) for key in keys}, details)

    @property
    def mesh(self) -> Mesh:
        return self.arrays["vertices"], self.arrays["triangles"]

    def result(self) -> kernel.RepairResult:
        arrays = {name: self.arrays[name] for name in (*_RESULT, "role")}
        return kernel.RepairResult(**arrays, report=kernel.RepairReport(**self.details["report"]))

    def printable(self) -> kernel.PrintableResult:
        arrays = {name: self.arrays[name] for name in (*_RESULT, "role")}
        return kernel.PrintableResult(**arrays, report=kernel.PrintableReport(**self.details))

    def combination(self) -> tuple[kernel.Result, kernel.BooleanReport]:
        """A Boolean's result, or a half. Its sources count through all the operands."""
        report = kernel.BooleanReport(**self.details)
        return kernel.Result(**{name: self.arrays[name] for name in _RESULT}, report=report), report

    def subdivision(self) -> kernel.SubdivisionResult:
        arrays = {name: self.arrays[name] for name in (*_RESULT, "normals", "weights")}
        report = kernel.SubdivisionReport(**self.details["report"])
        return kernel.SubdivisionResult(**arrays, report=report)

    def hollow(self) -> kernel.HollowResult:
        arrays = {name: self.arrays[name] for name in _RESULT}
        return kernel.HollowResult(**arrays, report=kernel.HollowReport(**self.details))

    def half(self, side: str) -> "Parcel":
        arrays = {name: self.arrays[f"{side} {name}"] for name in (*_RESULT, "cap", "area")}
        return Parcel(self.name, arrays, self.details[side])

    def defects(self) -> Arrays:
        return {kind: self.arrays[kind] for kind in kernel.DEFECT_KINDS if kind in self.arrays}

    def flaws(self) -> Arrays:
        """The defects, and the thin walls and fragile places if they were looked for."""
        return self.defects() | {x: self.arrays[x] for x in FLAWS if x in self.arrays}


def failure(message: str) -> Parcel:
    return Parcel("failed", details={"message": message})


def mesh_task(name: str, mesh: PolyMesh, **options: object) -> Parcel:
    return Parcel(name, {"vertices": mesh.positions, "triangles": mesh.triangles}, options)


def packed(meshes: Sequence[Mesh]) -> Arrays:
    """Several meshes as a task's arrays."""
    vertices, triangles = map(np.concatenate, zip(*meshes, strict=True))
    ends = cumsum([(len(points), len(faces)) for points, faces in meshes], axis=0)
    return {"vertices": vertices, "triangles": triangles, "starts": ends[:-1]}


def hiding_task(pieces: Sequence[Piece], options: dict[str, Any]) -> Parcel:
    transparent = np.concatenate([piece.transparent for piece in pieces])
    arrays = packed([(piece.vertices, piece.triangles) for piece in pieces])
    return Parcel("hidden_parts", arrays | {"transparent": transparent}, options)


def _unpacked(arrays: Arrays) -> list[Mesh]:
    points, faces = arrays["starts"].T
    return list(
        zip(np.split(arrays["vertices"], points), np.split(arrays["triangles"], faces), strict=True)
    )


def run(task: Parcel, tell: Tell | None = None) -> Parcel:
    """Raises what the kernel does."""
    return _OPERATIONS[task.name](task, tell or (lambda stage, fraction: None))


def perform(task: Parcel, tell: Tell | None = None) -> Parcel:
    try:
        return run(task, tell)
    except (kernel.MeshError, kernel.RepairError) as error:
        details = {"message": str(error), "template": error.template, "measures": error.measures}
        return Parcel("failed", details=details)
    except MemoryError:
        return failure("There is not enough memory")


def _arrays(result: kernel.Result, *others: str) -> Arrays:
    return {name: getattr(result, name) for name in (*_RESULT, *others)}


def _check(task: Parcel, tell: Tell) -> Parcel:
    tell("checking", 0.0)
    if found := mirrors.closing(task.mesh, task.details.get("mirrors", ())):
        defects, report = mirrors.defects(task.mesh, found)
    else:
        report = kernel.check(*task.mesh)
        defects = report.defects
    if len(task.mesh[1]) <= task.details.get("most_for_fragile", 0):
        tell("looking for specks", 0.3)
        defects = defects | {"fragile": np.unique(report.fragile % len(task.mesh[1]))}
    if "thickness" in task.details:
        whole = mirrors.whole(task.mesh, found) if found else task.mesh
        thin = kernel.thin_walls(*whole, task.details["thickness"], progress=tell)
        defects = defects | {"thin_wall": np.unique(thin % len(task.mesh[1]))}
    tell("tracing", 0.8)
    small = crumbs(task.mesh, solid=report.valid and not found)
    return Parcel("done", {**defects, "lines": report.intersection_lines}, {"crumbs": list(small)})


def at_once(task: Parcel) -> Parcel | None:
    """The outcome of a repair of some places, if that is had sooner than another process starts."""
    options, known = _repair_options(task), task.defects()
    if options.pop("mirrors", ()) or not known:
        return None
    try:
        done = repair_some_at_once(task.mesh, options, task.arrays["only"], known)
    except (kernel.MeshError, MemoryError):
        return None  # `perform` puts it into words
    return _repaired(task, done, options, mirrored=False) if done else None


def _repair_options(task: Parcel) -> dict[str, Any]:
    return task.details | {x: task.arrays[x] for x in ("treat_as", "keep_open") if x in task.arrays}


def _repair(task: Parcel, tell: Tell) -> Parcel:
    """Its arrays may have `only`, options for each triangle, and the defects that are known."""
    options = _repair_options(task)
    planes = mirrors.closing(task.mesh, options.pop("mirrors", ()))
    if "only" in task.arrays:
        known = task.defects() or None
        done = repair_some(task.mesh, planes, options, task.arrays["only"], known, tell)
    else:
        done = repair_all(task.mesh, planes, options, tell)
    return _repaired(task, done, options, mirrored=bool(planes))


def _repaired(task: Parcel, done: Repair, options: dict[str, Any], *, mirrored: bool) -> Parcel:
    result, solid = done.result, not (mirrored or any(map(len, done.defects.values())))
    details = {"report": asdict(result.report), "confirmed": done.confirmed, "guesses": {}}
    if done.confirmed:
        details["guesses"] = large_guesses(task.mesh, result, options)
        details["crumbs"] = list(crumbs((result.vertices, result.triangles), solid=solid))
    ghost = {"ghost": ghost_of(task.mesh, result, done.partial.get("fresh", True))}
    return Parcel("done", _arrays(result, "role") | done.defects | done.partial | ghost, details)


def _boolean(task: Parcel, tell: Tell) -> Parcel:
    """`slacks` says how far each further operand may be from where it was meant."""
    given, options = _unpacked(task.arrays), dict(task.details)
    meshes, operation = list(given), options["operation"]
    for index, slack in enumerate(options.pop("slacks", ()), 1):
        meshes[index] = made_flush(given[index], given[0], slack, operation), given[index][1]
    trimmed = options.pop("goal", "solid") == "surface" and trimming.is_open(meshes[0])
    if trimmed:
        result = trimming.trim(meshes, operation, tell)
    else:
        # Data is interpolated within each source, so no triangle may reach beyond its own.
        result = kernel.boolean(meshes, **options, merge_flat=False, progress=tell)
    moved = max(lengths(a[0] - b[0]).max(initial=0) for a, b in zip(given, meshes, strict=True))
    result = replace(
        result, report=replace(result.report, movement=result.report.movement + float(moved))
    )
    donor = result.donor + np.append(0, task.arrays["starts"][:, 1])[result.operand]
    cap = (result.source < 0) | ((result.operand > 0) & (task.details["operation"] != "union"))
    arrays = {"source": np.where(result.source < 0, -1, donor), "donor": donor, "cap": cap}
    arrays["solid"] = np.array(not trimmed)
    return Parcel("done", _arrays(result) | arrays, asdict(result.report))


def _cut(task: Parcel, tell: Tell) -> Parcel:
    halves = kernel.cut(*task.mesh, **task.details, merge_flat=False, progress=tell)
    arrays: Arrays = {}
    reports = {}
    for side, half in zip(("front", "back"), halves, strict=True):
        own = _arrays(half, "cap") | {"area": np.array(half.section_area)}
        arrays |= {f"{side} {name}": values for name, values in own.items()}
        reports[side] = asdict(half.report)
    return Parcel("done", arrays, reports)


def _hollow(task: Parcel, tell: Tell) -> Parcel:
    result = kernel.hollow(*task.mesh, **task.details, progress=tell)
    return Parcel("done", _arrays(result), asdict(result.report))


def _make_printable(task: Parcel, tell: Tell) -> Parcel:
    result = kernel.make_printable(*task.mesh, **task.details, progress=tell)
    return Parcel("done", _arrays(result, "role"), asdict(result.report))


def _export(task: Parcel, tell: Tell) -> Parcel:
    from .exporting import export  # the formats take a while to load, and few tasks need them

    content, said, warnings = export(task.arrays, task.details, tell)
    arrays = {"content": np.frombuffer(content, np.uint8)}
    return Parcel("done", arrays, {"said": said, "warnings": warnings})


def _subdivide(task: Parcel, tell: Tell) -> Parcel:
    arguments: dict[str, Any] = task.arrays | task.details
    result = kernel.subdivide(**arguments, progress=tell)
    details = {"report": asdict(result.report), "estimated": "normals" not in task.arrays}
    return Parcel("done", _arrays(result, "normals", "weights"), details)


def _recognize(task: Parcel, tell: Tell) -> Parcel:
    """Each triangle's region or -1, and each region's fields with its triangles counted."""
    arguments: dict[str, Any] = task.arrays | task.details
    of_triangle, rows = full(len(task.arrays["triangles"]), -1), []
    for index, region in enumerate(kernel.recognize(**arguments, progress=tell)):
        of_triangle[region.triangles] = index
        fields = vars(region) | {"triangles": len(region.triangles)}
        rows.append({k: np.asarray(v).tolist() for k, v in fields.items() if v is not None})
    return Parcel("done", {"region": of_triangle}, {"regions": rows})


def _hidden_parts(task: Parcel, tell: Tell) -> Parcel:
    flags = np.split(task.arrays["transparent"], task.arrays["starts"][:, 1])
    hidden = kernel.hidden_parts(
        _unpacked(task.arrays), **task.details, transparent=flags, progress=tell
    )
    return Parcel("done", details={"hidden": hidden})


_OPERATIONS = {
    "check": _check,
    "repair": _repair,
    "boolean": _boolean,
    "cut": _cut,
    "hollow": _hollow,
    "make_printable": _make_printable,
    "export": _export,
    "subdivide": _subdivide,
    "recognize": _recognize,
    "hidden_parts": _hidden_parts,
}


def task_path(folder: Path, index: int) -> Path:
    return folder / f"task{index}.npy"


def outcome_path(folder: Path, index: int) -> Path:
    return folder / f"outcome{index}.npy"


def _work_through(folder: Path) -> None:
    """Prints a line for each stage: the task's number, the fraction done, and the stage's name."""
    index = 0
    while task_path(folder, index).exists():

        def tell(stage: str, fraction: float, index: int = index) -> None:
            print(index, fraction, stage, flush=True)

        perform(Parcel.load(task_path(folder, index)), tell).save(outcome_path(folder, index))
        index += 1


if __name__ == "__main__":
    sys.stdin.read()  # it is closed once the tasks are saved
    _work_through(Path(sys.argv[1]))
    os._exit(0)  # the artist waits, and all is written
