"""Checking in the background: after edits if Live Check is on, and after the repair of a place."""

from dataclasses import dataclass
from typing import Any

import bpy
from bpy.app.handlers import persistent

from ...data.face_memory import FaceMemory
from ...data.polymesh import PolyMesh
from ...tasks import mesh_task
from .. import timers
from ..results import display, findings, freshness, latest, tour
from ..transfer.meshes import read_geometry
from ..transfer.mirror_planes import mirror_planes
from ..transfer.objects import Refusal, find_object, plain_mesh
from .job import Job

_POLL_SECONDS = 0.2


@dataclass(frozen=True)
class _Running:
    job: Job
    session_uid: int
    fingerprint: str
    geometry: PolyMesh


_running: list[_Running] = []
_failures: dict[
    int, tuple[str, str]
] = {}  # by the mesh's session_uid: a fingerprint, and the cause


def is_due(scene: bpy.types.Scene, obj: bpy.types.Object) -> bool:
    if not findings.has_findings(obj) or latest.is_confirmed(obj) or failure_of(obj):
        return False
    return scene.exact_repair.live_check or latest.is_fresh(obj)


def failure_of(obj: bpy.types.Object) -> str:
    fingerprint, cause = _failures.get(obj.data.session_uid, ("", ""))
    return cause if fingerprint == freshness.known_fingerprint(obj) else ""


@persistent
def wake(*_: Any) -> None:
    timers.start(look, _POLL_SECONDS)


def look() -> float | None:
    """A timer, which runs for as long as there is something to wait for."""
    if _running:
        _attend(_running[0])
    if not _running and Job.running is None and not freshness.is_being_edited():
        objects = bpy.context.view_layer.objects
        due = (x for x in (objects.active, *objects.selected) if is_due(bpy.context.scene, x))
        if (obj := next(due, None)) is None:
            return None
        _start(obj)
    return _POLL_SECONDS


def _start(obj: bpy.types.Object) -> None:
    fingerprint = freshness.known_fingerprint(obj)
    with plain_mesh(obj) as mesh:
        geometry = read_geometry(mesh)
    try:
        task = mesh_task("check", geometry, mirrors=mirror_planes(obj))
        job = Job("Live Check", lambda: [task], in_background=True)
    except (OSError, Refusal) as error:
        _failures[obj.data.session_uid] = fingerprint, str(error)
    else:
        _running.append(_Running(job, obj.session_uid, fingerprint, geometry))
    freshness.redraw(panels_only=True)


def _attend(running: _Running) -> None:
    obj = find_object(running.session_uid)
    if (
        obj is None
        or Job.running is not None
        or not findings.has_findings(obj)
        or freshness.known_fingerprint(obj) != running.fingerprint
    ):
        _stop()
    elif running.job.done:
        (outcome,), geometry, mesh = running.job.outcomes(), running.geometry, obj.data
        _stop()
        if outcome.name == "failed":
            _failures[mesh.session_uid] = running.fingerprint, outcome.details["message"]
        else:
            bits = findings.bits_of(geometry.triangle_polygon, outcome.defects())
            known = FaceMemory.of(geometry, bits), findings.few_lines(outcome.arrays["lines"])
            stamp, counts = mesh.exact_repair.stamp, findings.count_bits(bits)
            latest.remember(mesh, latest.Checked(running.fingerprint, stamp, *known, counts))
        freshness.redraw()


def _stop() -> None:
    while _running:
        _running.pop().job.close()


@persistent
def _on_load(*_: Any) -> None:
    _stop()
    _failures.clear()
    for forget in (latest.forget, display.forget, tour.restart):
        forget()


def register() -> None:
    bpy.app.handlers.depsgraph_update_post.append(wake)
    bpy.app.handlers.load_post.extend((_on_load, wake))


def unregister() -> None:
    bpy.app.handlers.depsgraph_update_post.remove(wake)
    for handler in (_on_load, wake):
        bpy.app.handlers.load_post.remove(handler)
    timers.stop(look)
    _on_load()
