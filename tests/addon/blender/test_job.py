"""Work in a second process. The window's side of it is driven by tests/window/drive.py."""

import shutil
import time
from pathlib import Path

import bpy
import numpy as np
import pytest
import shapes
from scenes import new_object

from exact_repair.addon.blender.running.job import Job
from exact_repair.addon.tasks import Parcel, perform

pytestmark = pytest.mark.quick_on_windows


def task(name, mesh, **options):
    return Parcel(name, {"vertices": np.float32(mesh[0]), "triangles": mesh[1]}, options)


def finished(job):
    deadline = time.monotonic() + 120
    while not job.done and time.monotonic() < deadline:
        time.sleep(0.02)
    return job


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    return Path(tmp_path)


def test_a_job_gives_what_the_blocking_call_gives(scratch):
    mesh = shapes.joined(shapes.box(0, 2), shapes.box(1, 3))
    tasks = [
        task("check", mesh),
        task("repair", shapes.inside_out(mesh), trust_normals=True),
        task("repair", mesh),
    ]
    job = finished(Job("Repair", lambda: tasks))
    assert job.progress() == ("done", 1)
    outcomes = job.outcomes()
    job.close()
    assert [outcome.name for outcome in outcomes] == ["done", "failed", "done"]
    for there, here in zip(outcomes, map(perform, tasks), strict=True):
        assert there.details == here.details
        assert all(np.array_equal(there.arrays[key], values) for key, values in here.arrays.items())
    assert (Job.running, list(scratch.iterdir())) == (None, [])


def test_closing_a_job_ends_its_process_and_removes_its_files(scratch):
    job = Job("Repair", lambda: [task("repair", shapes.soup(shapes.torus(300, 300)))])
    assert (Job.running, job.done) == (job, False)
    job.close()
    assert (Job.running, job.done, list(scratch.iterdir())) == (None, True, [])


def test_a_process_that_dies_gives_a_failure():
    job = finished(Job("Repair", lambda: [task("no such operation", shapes.box())]))
    message = job.outcomes()[0].details["message"]
    assert all(words in message for words in ("stopped unexpectedly", "Traceback", "KeyError"))
    job.close()


def test_another_pythons_path_does_not_reach_the_worker(scratch, monkeypatch):
    (scratch / "numpy.py").write_text("raise ImportError('built for another Python')")
    monkeypatch.setenv("PYTHONPATH", str(scratch))
    job = finished(Job("Check", lambda: [task("check", shapes.box())]))
    assert job.outcomes()[0].name == "done"
    job.close()


def test_files_that_windows_holds_for_a_moment_are_removed_all_the_same(scratch, monkeypatch):
    job, remove, free = Job("Check", lambda: []), shutil.rmtree, time.monotonic() + 0.1
    monkeypatch.setattr(
        shutil, "rmtree", lambda *x, **y: time.monotonic() > free and remove(*x, **y)
    )
    job.close()
    assert list(scratch.iterdir()) == []


def test_other_work_is_refused_while_a_job_runs(scratch):
    obj = new_object(shapes.without(shapes.box(), [0]))
    job = Job("Hollow", lambda: [task("check", shapes.box())])
    with pytest.raises(RuntimeError, match="Hollow is still running"):
        bpy.ops.exact_repair.repair()
    job.close()
    assert len(obj.data.polygons) == 11
