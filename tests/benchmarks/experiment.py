"""Section 5 of Arakawa and Yamaguchi: Booleans with N decimal digits dropped after each.

Coordinates are whole numbers of up to 32 bits with their sign. The paper stops at N = 7.
"""

import argparse
import importlib
import time
from collections import Counter
from pathlib import Path

import numpy as np
import tools  # first: it puts the tests' helpers on the path

# isort: split
from shapes import box, cylinder, moved, ridge, torus, turned

COUNTS = ("degenerate_faces", "overlapping_pairs", "contradictory_shells")


def part():
    """A bracket: 18 primitives, with slopes, cylinders, holes and a thin plate."""

    def along_y(mesh, x, z):
        return moved(turned(mesh, (1, 0, 0), np.pi / 2), (x, 0, z))

    def upright(radius, low, high, x, y):
        return moved(cylinder(32, radius, low, high), (x, y, 0))

    gusset = [(-6, 8), (40, 8), (-6, 44)]
    steps = [
        ("union", box((-60, -40, 0), (60, 40, 10))),
        ("union", box((-40, -24, 10), (-4, 24, 48))),
        ("union", along_y(cylinder(48, 18, -28, 28), -22, 48)),
        ("union", ridge(gusset, -20, -14)),
        ("union", ridge(gusset, 14, 20)),
        ("union", upright(11, 5, 26, 42, 0)),
        ("union", box((-58, -0.1, 9), (-39, 0.1, 40))),
        ("difference", along_y(cylinder(48, 11, -40, 40), -22, 48)),
        ("difference", upright(6, -5, 40, 42, 0)),
        ("difference", upright(2.5, 50, 70, -22, 0)),
        *(("difference", upright(4.5, -5, 15, x, y)) for x in (-50, 50) for y in (-30, 30)),
        ("difference", moved(turned(box((-9, -50, -9), (9, 50, 9)), (0, 1, 0), 0.5), (67, 0, 14))),
        ("difference", box((-10, -41, -1), (20, 41, 4))),
        ("difference", moved(turned(cylinder(24, 4, -40, 40), (0.2, 1, 0), 1.3), (-22, 0, 24))),
        (
            "difference",
            moved(turned(box((-30, -4, -20), (30, 4, 20)), (0, 0, 1), 0.1), (5, -42, 0)),
        ),
    ]
    return _in_32_bits(steps)


def tori():
    one = torus(72, 44, 1, 0.22)
    others = [
        moved(turned(one, axis, 1.5), offset)
        for axis, offset in (((1, 0.1, 0), (0.1, 0.05, 0)), ((0.1, 1, 0), (0, 0.1, 0.05)))
    ]
    return _in_32_bits([("union", mesh) for mesh in (one, *others)])


def _in_32_bits(steps):
    scale = (2**31 - 1) / max(abs(points).max() for _, (points, _) in steps)
    return [(operation, (np.rint(points * scale), faces)) for operation, (points, faces) in steps]


def run(steps, digits):
    """The last result, and the sums of the paper's counts. Every step must be valid or empty."""
    mesh, counts = steps[0][1], Counter()
    for operation, other in steps[1:]:
        result = tools.kernel.boolean([mesh, other], operation, 10.0**digits, precision="float64")
        mesh = result.vertices, result.triangles
        assert not len(mesh[1]) or tools.kernel.check(*mesh, precision="float64").valid
        assert not (mesh[0] % 10.0**digits).any()
        counts.update({name: getattr(result.report, name) for name in COUNTS})
    return result, counts


def portrait(result, camera):
    corners = result.vertices[result.triangles]
    return picture.draw(
        camera, corners, np.full((len(corners), 3), 0.8), np.zeros(len(corners), bool), 220
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", type=Path, help="write a PNG of N = 0, 6, 7, 8 and 9")
    call, rows = parser.parse_args(), []
    picture = importlib.import_module(
        f"{tools.exact_repair.__name__}.addon.command.reports.rendering"
    )
    for make in (part, tori):
        print(
            f"{make.__name__}: N, {', '.join(COUNTS)}, triangles, volume, seconds with the checks"
        )
        results = []
        for digits in range(11):
            start = time.perf_counter()
            result, counts = run(make(), digits)
            results.append(result)
            numbers = " | ".join(
                f"{n:,}" for n in (digits, *map(counts.get, COUNTS), len(result.triangles))
            )
            share = result.report.volume / results[0].report.volume
            print(f"| {numbers} | {share:.2%} | {time.perf_counter() - start:.1f} |", flush=True)
        camera = picture.Camera.framing(results[0].vertices, (-0.45, -0.75, 0.45))
        rows.append(np.hstack([portrait(results[n], camera) for n in (0, 6, 7, 8, 9)]))
    if call.picture:
        call.picture.write_bytes(picture.png(np.vstack(rows)))
