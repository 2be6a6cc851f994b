"""The product and its peers behind one signature, and their timing in a process of their own.

A tool takes a mesh, prepares what it needs, and returns the call that is to be timed.
"""

import importlib
import itertools
import multiprocessing
import os
import re
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np

TESTS = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(TESTS / "support"), str(TESTS.parents[1])]
exact_repair = importlib.import_module(TESTS.parent.name)
kernel = importlib.import_module(f"{TESTS.parent.name}.kernel")
load = importlib.import_module  # the tests' helpers can be found only from here on
shapes = load("shapes")


def part(name):
    """A module of the product."""
    return load(f"{TESTS.parent.name}.{name}")


def repair(vertices, triangles):
    def run():
        marks = []
        kernel.repair(
            vertices,
            triangles,
            progress=lambda stage, _: marks.append((stage, time.perf_counter())),
        )
        stages = Counter()
        for (stage, start), (_, stop) in itertools.pairwise(marks):
            stages[stage] += stop - start
        return dict(stages)

    return run


def refusal(vertices, triangles):
    """Fails unless a mesh of more than a few triangles is refused as too tangled."""
    import pytest

    def run():
        if len(triangles) > 100:
            with pytest.raises(kernel.RepairError, match="too tangled"):
                kernel.repair(vertices, triangles)

    return run


def check(vertices, triangles):
    return lambda: kernel.check(vertices, triangles) and None


def libigl(vertices, triangles):
    from igl.copyleft import cgal

    mesh = shapes.welded((vertices, triangles))
    return lambda: cgal.mesh_boolean(*mesh, type_str="union") and None


def libigl_detection(vertices, triangles):
    from igl.copyleft import cgal

    mesh = shapes.welded((vertices, triangles))
    return lambda: cgal.remesh_self_intersections(*mesh, detect_only=True) and None


def blender_object(vertices, triangles):
    import bpy

    mesh = bpy.data.meshes.new("Mesh")
    mesh.from_pydata(vertices.tolist(), [], triangles.tolist())
    obj = bpy.data.objects.new("Mesh", mesh)
    bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.objects.active = obj
    return obj


def empty_blender():
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return bpy


def blender_exact(vertices, triangles):
    """The solver alone: building the mesh and entering Edit Mode are not counted."""
    bpy = empty_blender()
    blender_object(*shapes.welded((vertices, triangles))).data.validate()
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    return lambda: (
        bpy.ops.mesh.intersect_boolean(operation="UNION", use_self=True, solver="EXACT") and None
    )


def operator(vertices, triangles):
    """With a UV map, and a vertex group in which nearly every vertex has another weight."""
    bpy = empty_blender()
    if not hasattr(bpy.types.Mesh, "exact_repair"):
        exact_repair.register()
    obj = blender_object(vertices, triangles)
    obj.data.uv_layers.new(do_init=False).uv.foreach_set("vector", vertices[triangles, :2].ravel())
    group = obj.vertex_groups.new(name="Weights")
    for index, weight in enumerate(np.random.default_rng(0).random(len(vertices)).tolist()):
        group.add([index], weight, "REPLACE")
    return lambda: bpy.ops.exact_repair.repair() and None


def _memory(field):
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def _best_run(tool, mesh, patience):
    small = shapes.joined(shapes.box(0, 2), shapes.box(1, 3))
    tool(np.float32(small[0]), small[1])()  # keeps imports out of the timings
    best, spent = None, 0
    for _ in range(3):
        run, before = tool(*mesh), _memory("VmRSS")
        start = time.perf_counter()
        stages = run()
        seconds = time.perf_counter() - start
        best = best or {
            "seconds": np.inf,
            "peak": _memory("VmHWM"),
            "grown": _memory("VmHWM") - before,
        }
        if seconds < best["seconds"]:
            best |= {"seconds": seconds, "stages": stages or {}}
        if (spent := spent + seconds) > patience:
            break
    return best


def _serve(work, arguments, pipe):
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    pipe.send(work(*arguments))
    os._exit(0)


def measure(tool, mesh, limit, patience=45):
    """The best of three runs, with memory in MB (on Linux); None if it fails or is too slow.

    No further run starts after `patience` seconds.
    """
    return apart(_best_run, (tool, (np.float32(mesh[0]), np.int64(mesh[1])), patience), limit)


def apart(work, arguments, limit):
    """What a call returns in a new process; None if it fails or is too slow."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(work, arguments, theirs))
    process.start()
    theirs.close()
    try:
        return ours.recv() if ours.poll(limit) else None
    except EOFError:
        return None
    finally:
        process.kill()


def forget_proofs():
    """Or the second of three runs would not check its input."""
    part("kernel._solid.proofs")._LATEST.clear()


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(values))))


def is_closed(mesh):
    a = shapes.welded(mesh)[1]
    b, count = np.roll(a, 1, axis=1), len(mesh[0])
    return np.array_equal(np.sort(a * count + b, axis=None), np.sort(b * count + a, axis=None))


def closed_meshes(folder, least, skip):
    """Each closed mesh of a folder of .npz files (`vertices`, `triangles`) or of plain mesh files."""
    registry = part("addon.formats.registry")
    for path in sorted(folder.iterdir()):
        if path.suffix == ".npz":
            with np.load(path) as arrays:
                mesh = arrays["vertices"], arrays["triangles"]
        elif getattr(registry.FORMATS.get(registry.kind_of(path)), "read", None):
            found = registry.read_model(path).joined().parts[0].mesh
            mesh = found.positions, found.triangles
        else:
            continue
        if (
            len(mesh[1]) >= least
            and is_closed(mesh)
            and not any(word in path.name for word in skip)
        ):
            yield path.stem, mesh
