"""Hidden parts in an assembly of 2,000 parts and a million triangles, beside repair on the tori."""

import time

import tools
import workloads

assemblies, kernel = tools.load("assemblies"), tools.kernel


def _best(ajar, options):
    meshes = [(points.astype("float32"), faces) for points, faces in assemblies.machine(ajar=ajar)]
    times = []
    for _ in range(3):
        start = time.perf_counter()
        hidden = kernel.hidden_parts(meshes, **options)
        times.append(time.perf_counter() - start)
    return min(times), len(hidden), len(meshes), sum(len(faces) for _, faces in meshes)


if __name__ == "__main__":
    repair = tools.measure(tools.repair, workloads.crossing_tori(1_000_000), 300)["seconds"]
    print(f"repair on the tori: {repair:.2f} s")
    for ajar, options in (
        (0, {}),
        (0.2, {}),
        (0.2, {"gap": 0.21}),
        (0, {"method": "boxes"}),
        (0, {"method": "boxes", "set_size": 6}),
        (0, {"method": "spheres"}),
    ):
        seconds, hidden, parts, triangles = tools.apart(_best, (ajar, options), 300)
        print(
            f"lid {'ajar' if ajar else 'shut'} {options}: {hidden:,} of {parts:,} parts, with "
            f"{triangles:,} triangles in all; {seconds:.2f} s, {seconds / repair:.3f} of repair",
            flush=True,
        )
