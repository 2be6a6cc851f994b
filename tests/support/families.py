"""Seeded families of closed meshes that punish rounding. Each takes a random generator."""

import numpy as np
from shapes import (
    box,
    cylinder,
    inside_out,
    joined,
    moved,
    sphere,
    tetrahedron,
    torus,
    tumbled,
    turned,
)


def _slight(rng, low=-7.5, high=-3):
    return 10 ** rng.uniform(low, high)


def barely_turned_cubes(rng):
    angle = _slight(rng, high=-2)
    cubes = [turned(box(-1, 1), rng.normal(size=3), angle) for _ in range(rng.integers(2, 8))]
    return tumbled(joined(*cubes), rng) if rng.random() < 0.5 else joined(*cubes)


def bars_through_a_point(rng):
    bar = box((-1, -0.1, -0.1), (1, 0.1, 0.1))
    return joined(*(tumbled(bar, rng) for _ in range(rng.integers(6, 25))))


def blades_through_a_line(rng):
    blade, count = box((-1, 0, 0), (1, 0.05, 1)), rng.integers(4, 16)
    blades = [turned(blade, (0, 0, 1), np.pi * i / count) for i in range(count)]
    return tumbled(joined(*blades), rng)


def wedges_around_a_line(rng):
    wedge = tetrahedron((0, 0, -1), (0, 0, 1), (1, -0.1, 0), (1, 0.1, 0))
    angles = rng.uniform(0, 2 * np.pi, rng.integers(4, 16))
    wedges = [moved(turned(wedge, (0, 0, 1), a), (0, 0, rng.uniform(-0.5, 0.5))) for a in angles]
    return tumbled(joined(*wedges), rng)


def tilted_brickwork(rng):
    """Faces that were flush before the tilt cross each other at the scale of rounding."""
    bricks = []
    for z in range(3):
        shift = np.append(rng.random(2), z)
        bricks += [moved(box((x, y, 0), (x + 1, y + 1, 1)), shift) for x, y in np.ndindex(2, 3)]
    return tumbled(joined(*bricks), rng)


def pegs_in_a_ring(rng):
    """Curved faces that touch, and are split into triangles in different ways."""
    sides = rng.integers(8, 24)
    ring = joined(cylinder(sides, 2), inside_out(cylinder(sides, 1)))
    peg = turned(cylinder(sides, 1, -0.3, 0.6), (0, 0, 1), 2 * np.pi / sides)
    return tumbled(joined(ring, peg, cylinder(sides, 1, 0.6, 1.4)), rng)


def nearly_equal_surfaces(rng):
    points, triangles = torus(14, 8) if rng.random() < 0.5 else sphere(12)
    noise = _slight(rng)
    copies = range(rng.integers(2, 4))
    return joined(*((points + rng.normal(0, noise, points.shape), triangles) for _ in copies))


def paper_thin_walls(rng):
    """A slab with a skin a few float32 steps thick, which other parts cut through."""
    skin = box((-1, -1, 0), (1, 1, _slight(rng, -6.5, -5)))
    posts = [moved(cylinder(7, 0.3, -0.5, 0.5), (*rng.uniform(-1, 1, 2), 0)) for _ in range(4)]
    return tumbled(joined(skin, *posts), rng)


def far_from_the_origin(rng):
    parts = joined(*(moved(tumbled(box(-1, 1), rng), rng.normal(size=3)) for _ in range(12)))
    return moved(parts, rng.normal(size=3) * 10 ** rng.uniform(1, 3))


def extreme_scales(rng):
    parts = joined(*(tumbled(box(-1, 1), rng) for _ in range(5)))
    return moved(parts, scale=10.0 ** rng.choice([-36, -25, -12, 12, 25, 37]))


def crumpled_ball(rng):
    points, triangles = sphere(10)
    return points + rng.normal(0, 0.5, points.shape), triangles


def lattice_tetrahedra(rng):
    """Coplanar faces, collinear edges and shared points of every sort."""
    return joined(*(tetrahedron(*rng.integers(0, 4, (4, 3))) for _ in range(rng.integers(3, 12))))


def tilted_lattice_tetrahedra(rng):
    return tumbled(lattice_tetrahedra(rng), rng)


def lattice_boxes(rng):
    lows = rng.integers(0, 5, (rng.integers(3, 14), 3))
    return joined(*(box(low, low + rng.integers(1, 4, 3)) for low in lows))


def tilted_lattice_boxes(rng):
    return tumbled(lattice_boxes(rng), rng)


FAMILIES = [
    barely_turned_cubes,
    bars_through_a_point,
    blades_through_a_line,
    wedges_around_a_line,
    tilted_brickwork,
    pegs_in_a_ring,
    nearly_equal_surfaces,
    paper_thin_walls,
    far_from_the_origin,
    extreme_scales,
    crumpled_ball,
    lattice_tetrahedra,
    tilted_lattice_tetrahedra,
    lattice_boxes,
    tilted_lattice_boxes,
]


def damaged(mesh, rng, share=0.02, jitter=0.0):
    """Faces deleted, flipped and duplicated, and some unwelded, by `jitter` times the size."""
    points, triangles = np.asarray(mesh[0], float), np.array(mesh[1])

    def some():
        return rng.random(len(triangles)) < share

    triangles = triangles[~some()]
    triangles = np.where(some()[:, None], triangles[:, ::-1], triangles)
    triangles = np.concatenate([triangles, triangles[some()]])
    loose = some()
    corners = points[triangles[loose]].reshape(-1, 3)
    corners += rng.normal(0, jitter * np.linalg.norm(np.ptp(points, axis=0)), corners.shape)
    triangles[loose] = len(points) + np.arange(len(corners)).reshape(-1, 3)
    return np.concatenate([points, corners]), triangles


def reposed(mesh, rng):
    """Turned, scaled, and with its faces in another order."""
    points, triangles = tumbled((np.asarray(mesh[0], float), mesh[1]), rng)
    return points * 10 ** rng.uniform(-3, 3), rng.permutation(triangles)


def tool(rng):
    """A turned box or cylinder, for a chain of Booleans on a block from -1 to 1."""
    size = rng.uniform(0.2, 0.7, 3)
    shape = (
        box(-size, size) if rng.random() < 0.5 else cylinder(12, size[0] * 0.8, -size[1], size[1])
    )
    return moved(tumbled(shape, rng), rng.uniform(-1, 1, 3))
