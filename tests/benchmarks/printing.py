"""From valid to printable. Distances and validity are libigl's. Use a machine that is otherwise idle.

printing.py walls FILE...   hollows, a minimum wall, and bases for open ones, on these .npz meshes
printing.py speed           thin walls and a hollow on 250,000 triangles, beside `check`
"""

import argparse
import time
from pathlib import Path

import numpy as np
import tools

oracle, shapes, kernel = tools.load("oracle"), tools.shapes, tools.kernel
HOLLOW_WALL, MIN_WALL = 0.02, 0.015  # of the diagonal


def areas(points, triangles):
    a, b, c = points.astype(float)[triangles.T]
    return np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2


def as_set(points, triangles):
    return {frozenset(map(tuple, corners)) for corners in points[triangles].tolist()}


def hollow(solid, size):
    try:
        made = kernel.hollow(*solid, HOLLOW_WALL * size)
    except (kernel.MeshError, kernel.RepairError) as error:
        return None, str(error)[:40]
    inner, rng = made.triangles[made.source < 0], np.random.default_rng(0)
    area = areas(made.vertices, inner)
    corners = made.vertices[inner[rng.choice(len(inner), 100_000, p=area / area.sum())]]
    points = np.einsum("ij,ijk->ik", rng.dirichlet([1, 1, 1], len(corners)), corners)
    depth = oracle.distance(np.vstack([points, made.vertices[np.unique(inner)]]), *solid) / (
        HOLLOW_WALL * size
    )
    kept = as_set(made.vertices, made.triangles[made.source >= 0]) == as_set(*solid)
    return (
        made,
        f"{np.mean(abs(depth[: len(points)] - 1) < 0.05):.2%} within 5%, "
        f"least {depth.min():.3f}, outside kept: {kept}",
    )


def thicken(mesh, solid, size):
    """Far faces are those of the plain repair that are over twice the length from its thin places."""
    made = kernel.repair(*mesh, min_wall=MIN_WALL * size)
    area = areas(made.vertices, made.triangles)
    left = area[kernel.thin_walls(made.vertices, made.triangles, 0.9 * MIN_WALL * size)].sum()
    (points, triangles), thin = solid, kernel.thin_walls(*solid, MIN_WALL * size)
    far = triangles
    if len(thin):
        corners = points[triangles].astype(float)
        reach = np.linalg.norm(corners - corners.mean(axis=1, keepdims=True), axis=2).max(axis=1)
        far = triangles[
            oracle.distance(corners.mean(axis=1), points, triangles[thin]) - reach
            > 2 * MIN_WALL * size
        ]
    changed = len(as_set(points, far) - as_set(made.vertices, made.triangles))
    return made, f"{left / area.sum():.2%} left thin, {changed} of {len(far)} far faces changed"


def walls(call):
    for path in call.files:
        with np.load(path) as arrays:
            mesh = arrays["vertices"], arrays["triangles"]
        size, plain = np.linalg.norm(np.ptp(mesh[0], axis=0)), kernel.repair(*mesh)
        solid = plain.vertices, plain.triangles
        ways = {"hollow": (hollow, solid, size), "min_wall": (thicken, mesh, solid, size)}
        if plain.report.before["open"]:
            ways["base"] = lambda m, s: (kernel.repair(*m, base=0.05 * s), ""), mesh, size
        for name, (work, *arguments) in ways.items():
            start = time.perf_counter()
            made, words = work(*arguments)
            seconds = time.perf_counter() - start
            verdict = (
                "refused"
                if made is None
                else oracle.faults(made.vertices, made.triangles) or "valid"
            )
            print(f"{path.stem[:30]:31}{name:9}{seconds:5.1f} s {verdict}  {words}", flush=True)


def _size(points):
    return float(np.linalg.norm(np.ptp(points, axis=0)))


def thin_walls(points, triangles):
    tools.forget_proofs()
    return lambda: kernel.thin_walls(points, triangles, HOLLOW_WALL * _size(points)) is None


def hollowing(points, triangles):
    tools.forget_proofs()
    return lambda: kernel.hollow(points, triangles, HOLLOW_WALL * _size(points)) and None


def speed(_):
    ball, triangles = shapes.sphere(500, 251)
    bumpy = (
        ball * (1 + 0.1 * np.sin(7 * ball / abs(ball).max()).prod(axis=1, keepdims=True)),
        triangles,
    )
    for name, mesh in (("ring", shapes.torus(500, 250)), ("bumpy ball", bumpy)):
        runs = [tools.measure(tool, mesh, 300) for tool in (tools.check, thin_walls, hollowing)]
        check, thin, hollowed = (run["seconds"] for run in runs)
        print(
            f"{name}, {len(mesh[1]):,} triangles: "
            f"check {check:.2f} s, thin walls {thin:.2f} s, x{thin / check:.1f}; "
            f"hollow {hollowed:.2f} s, x{hollowed / check:.1f}, {runs[2]['peak']:.0f} MB"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("what", choices=["walls", "speed"])
    parser.add_argument("files", type=Path, nargs="*")
    arguments = parser.parse_args()
    globals()[arguments.what](arguments)
