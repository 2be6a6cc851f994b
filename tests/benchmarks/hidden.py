"""Hidden parts in an assembly of 2,000 parts and a million triangles, and in named glTF files."""

import sys
import time

import tools

assemblies, kernel = tools.load("assemblies"), tools.kernel


def _machine(ajar):
    return [(points.astype("float32"), faces) for points, faces in assemblies.machine(ajar=ajar)]


def _scene(path):
    scene = tools.load("trimesh").load(path, process=False)
    return [(mesh.vertices.astype("float32"), mesh.faces) for mesh in scene.dump()]


def _best(make, argument, options):
    meshes, times = make(argument), []
    while len(times) < 3 and sum(times) < 30:
        start = time.perf_counter()
        hidden = kernel.hidden_parts(meshes, **options)
        times.append(time.perf_counter() - start)
    return min(times), len(hidden), len(meshes), sum(len(faces) for _, faces in meshes)


if __name__ == "__main__":
    cases = {
        "lid shut": (_machine, 0, {}),
        "lid ajar": (_machine, 0.2, {}),
        "lid ajar, with a gap": (_machine, 0.2, {"gap": 0.21}),
        "boxes": (_machine, 0, {"method": "boxes"}),
        "spheres": (_machine, 0, {"method": "spheres"}),
    }
    for name, case in (cases | {path: (_scene, path, {}) for path in sys.argv[1:]}).items():
        seconds, hidden, parts, triangles = tools.apart(_best, case, 300)
        print(
            f"{name}: {hidden:,} of {parts:,} parts, with {triangles:,} triangles in all; {seconds:.2f} s",
            flush=True,
        )
