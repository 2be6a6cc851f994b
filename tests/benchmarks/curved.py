"""Subdivision and recognition against known surfaces.

curved.py accuracy   how close new vertices are to the true surface
curved.py speed      a million output triangles, beside check on them
curved.py parts      200 seeded parts with known faces, in random poses
"""

import argparse
import time

import numpy as np
import tools

parts, surfaces, kernel = tools.load("parts"), tools.load("surfaces"), tools.kernel


def accuracy(call):
    saddle = parts.saddle()
    x, y, z = kernel.subdivide(*saddle.mesh, saddle.normals, 3).vertices.astype(float).T
    print(f"saddle: within {abs(z - x * x + y * y).max():.2e}")
    for name, (sample, _, _) in surfaces.SURFACES.items():
        true, estimated = (
            surfaces.gain(kernel.subdivide, name, normals, 3) for normals in (sample.normals, None)
        )
        print(
            f"{name}: {true:,.0f} times closer with true normals, {estimated:,.0f} with estimated"
        )


def _subdivide(vertices, triangles):
    return lambda: kernel.subdivide(vertices, triangles, levels=3, keep_valid=False) and None


def speed(call):
    coarse = parts.torus(sides=89).mesh
    fine = kernel.subdivide(*coarse, levels=3, keep_valid=False)
    ours = tools.measure(_subdivide, coarse, 300)["seconds"]
    check = tools.measure(tools.check, (fine.vertices, fine.triangles), 300)["seconds"]
    print(f"{len(fine.triangles):,} triangles: {ours:.2f} s, check {check:.2f} s")


def recognition(call):
    samples = [parts.known_part(seed) for seed in range(call.seed, call.seed + call.count)]
    for given in (True, False):
        start = time.perf_counter()
        share, error = np.transpose(
            [
                parts.score(x, kernel.recognize(*x.mesh, x.normals if given else None))
                for x in samples
            ]
        )
        print(
            f"{'true' if given else 'estimated'} normals: {share.mean():.2%} of the area, "
            f"{share.min():.1%} at worst (seed {call.seed + share.argmin()}); "
            f"radii within {error.max():.1e}; "
            f"{(time.perf_counter() - start) / len(samples):.2f} s a part"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("what", choices=["accuracy", "speed", "parts"])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=200, help="parts")
    arguments = parser.parse_args()
    {"accuracy": accuracy, "speed": speed, "parts": recognition}[arguments.what](arguments)
