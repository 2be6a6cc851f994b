"""Generated meshes of about a given number of triangles, whose defects grow no faster than that."""

import damage
import numpy as np
from shapes import (
    box,
    cylinder,
    grid,
    inside_out,
    joined,
    moved,
    sphere,
    torus,
    tumbled,
    turned,
    without,
)


def crossing_tori(count):
    across = int((count / 8) ** 0.5)
    one = torus(count // (4 * across), across)
    return joined(one, moved(turned(one, (1, 0.2, 0.1), 1.1), (0.45, 0.1, 0.05)))


def slivers_and_fans(count):
    """Slanted shafts with fans for ends: one goes through the end of another."""
    sides = count // 8
    thin = moved(turned(cylinder(sides, 0.4, -2, 3), (1, 0, 0), 0.1), (0, 0, 0))
    return tumbled(joined(_with_hubs(cylinder(sides, 1, 0, 6)), thin), np.random.default_rng(0))


def _with_hubs(mesh):
    points, triangles = mesh
    sides = len(points) // 2
    i, j = np.arange(sides), np.roll(np.arange(sides), -1)
    ends = [
        np.stack([0 * i + 2 * sides, j, i], 1),
        np.stack([0 * i + 2 * sides + 1, i + sides, j + sides], 1),
    ]
    return np.vstack([points, points.reshape(2, -1, 3).mean(axis=1)]), np.vstack(
        [triangles[: 2 * sides], *ends]
    )


def coplanar_overlap(count):
    """Two slabs, face to face, whose grids do not line up."""

    def slab(cells):
        top = grid(cells, cells)
        rim = np.arange((cells + 1) ** 2).reshape(cells + 1, -1)
        rim = np.concatenate([rim[:-1, 0], rim[-1, :-1], rim[:0:-1, -1], rim[0, :0:-1]])
        cone = np.stack([np.roll(rim, -1), rim, 0 * rim + len(top[0])], axis=1)
        return np.vstack([top[0], [0.5, 0.5, -1]]), np.vstack([top[1], cone])

    cells = int((count / 4) ** 0.5)
    return joined(slab(cells), inside_out(moved(slab(cells - 1), (0.2, 0.3, 0), (1, 1, -1))))


def many_shells(count):
    """A cloud of boxes. Every tenth has another buried in it, and every tenth one that crosses it."""
    rng, side = np.random.default_rng(0), int((count / 14.4) ** (1 / 3)) + 1
    parts = []
    for index, at in zip(range(int(count / 14.4)), np.ndindex(side, side, side), strict=False):
        own = [box(-0.5, 0.5), *{0: [box(-0.2, 0.2)], 5: [box(0.1, 0.7)]}.get(index % 10, [])]
        parts.append(moved(tumbled(joined(*own), rng), 3 * np.array(at)))
    return joined(*parts)


def scan_with_holes(count):
    rng = np.random.default_rng(0)
    points, triangles = sphere(int(count**0.5) // 2 * 2)
    points = points * (1 + 0.05 * np.sin(7 * points).prod(axis=1, keepdims=True))
    points += rng.normal(0, 0.02 / count**0.5, points.shape) * np.hypot(*points.T[:2])[:, None]
    lost = rng.random(len(points)) < 0.01
    return without((points, triangles), np.flatnonzero(lost[triangles].any(axis=1)))


def _damaged(kind, count):
    across = int((count / 5) ** 0.5)
    rng = np.random.default_rng(0)
    return kind(tumbled(torus(count // (2 * across), across, 1, 0.4), rng), rng)


def large_holes(count):
    return _damaged(damage.holes, count)


def missing_band(count):
    return _damaged(damage.band, count)


def loose_panels(count):
    return _damaged(damage.panels, count)


def overlapping_scans(count):
    return _damaged(damage.scans, count)


def shaken_soup(count):
    return _damaged(damage.soup, count)


def depth_images(count):
    """A lumpy ball as six noisy scans from along the axes, which overlap. Steep faces are missed."""
    rng, cells, scans = np.random.default_rng(0), int((count / 8) ** 0.5), []
    flat, triangles = grid(cells, cells)
    x, y = (2 * flat[:, :2] - 1).T
    seen = (x**2 + y**2 < 0.85)[triangles].all(axis=1)
    ball = np.column_stack([x, y, np.sqrt((1 - x**2 - y**2).clip(0))])
    for axis in range(3):
        for side in (1, -1):
            points = np.roll(ball * [side, 1, side], axis, axis=1)
            points *= 1 + 0.05 * np.sin(5 * points).prod(axis=1, keepdims=True)
            points[:, (2 + axis) % 3] += rng.normal(0, 0.1 / cells, len(points))
            scans.append((points + rng.normal(0, 0.1 / cells, 3), triangles[seen]))
    return joined(*scans)


def bars_through_a_point(bars):
    """Here the crossings grow with the cube of the number."""
    rng = np.random.default_rng(0)
    return joined(*(tumbled(box((-1, -0.1, -0.1), (1, 0.1, 0.1)), rng) for _ in range(bars)))


# Each with the smaller of the two sizes at which its growth is measured.
GROWTH = {
    crossing_tori: 100_000,
    slivers_and_fans: 10_000,
    coplanar_overlap: 10_000,
    many_shells: 30_000,
    scan_with_holes: 50_000,
    large_holes: 20_000,
    missing_band: 20_000,
    loose_panels: 20_000,
    overlapping_scans: 20_000,
    shaken_soup: 10_000,
    depth_images: 20_000,
}
