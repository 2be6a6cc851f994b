"""Assemblies as lists of meshes, and what can be seen of them."""

import numpy as np
import shapes
from shapes import box, moved


def walls(half=1.0, thickness=0.1):
    """Six separate boxes that touch face to face, around a cube from -half to half."""
    found = []
    for axis in range(3):
        for start in (-half - thickness, half):
            reach = np.where(np.arange(3) > axis, half + thickness, half)
            low, high = -reach, reach.copy()
            low[axis], high[axis] = start, start + thickness
            found.append(box(low, high))
    return found


def sheets(half=1.0):
    """The same with no thickness."""
    points = box(-half, half)[0]
    return [(points, shapes.fan([quad])) for quad in shapes.BOX_QUADS]


def cup(radius=1.0, height=1.0, thickness=0.1, sides=16, steps=1):
    """Open at z = 0, and below it."""
    outline = [(0, -height), (radius, -height), (radius, 0)]
    outline += [
        (radius - thickness, 0),
        (radius - thickness, thickness - height),
        (0, thickness - height),
    ]
    profile = np.concatenate(
        [*map(np.linspace, outline, outline[1:], [steps] * 5, [False] * 5), outline[-1:]]
    )
    points, triangles = shapes.welded(shapes.lathe(profile, sides, closed=False))
    return points, triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]


def lid_and_base(gap=0.0, **size):
    return [moved(shapes.inside_out(cup(**size)), (0, 0, gap), (1, 1, -1)), cup(**size)]


def posed(meshes, rng):
    """All turned and moved together, so that what touched is a rounding error apart."""
    axis, angle, offset = rng.normal(size=3), rng.uniform(0, np.pi), rng.uniform(-3, 3, 3)
    return [moved(shapes.turned(mesh, axis, angle), offset) for mesh in meshes]


def seeded(seed):
    """A casing that may be ajar, with parts in it, through it and beside it."""
    rng = np.random.default_rng(seed)
    casing = [walls(), sheets(), lid_and_base(radius=1.2), lid_and_base(0.04, radius=1.2)][seed % 4]
    if seed % 8 < 2:
        casing[2] = moved(casing[2], (0, 0, 0.3))
    kinds = (
        box(-1, 1),
        shapes.sphere(8),
        shapes.torus(10, 5),
        shapes.cylinder(8, 0.3, -2, 2),
        shapes.grid(2, 2),
    )
    things = []
    for _ in range(30):
        place, size = rng.uniform(-1.3, 1.3, 3), rng.uniform(0.05, 0.4)
        for scale in (size, size / 3)[: rng.integers(1, 3)]:
            things.append(moved(shapes.tumbled(kinds[rng.integers(5)], rng), place, scale))
    return posed([*casing, *things, things[0]], rng)


def machine(count=2000, sides=24, ajar=0.0, seed=0):
    """A round casing, with boards that reach its wall and parts of about 500 triangles on them.

    A tenth of the parts are outside, sunk into the wall.
    """
    rng = np.random.default_rng(seed)
    casing = lid_and_base(ajar, radius=30, height=20, thickness=1, sides=10 * sides, steps=12)
    levels = np.linspace(-16, 14, 6)
    boards = [shapes.cylinder(64, 29.3, z, z + 0.3) for z in levels]
    kinds = (
        shapes.sphere(sides - 1),
        shapes.torus(sides - 2, sides // 2, 0.7, 0.3),
        cup(1, 1, 0.3, sides, 2),
    )
    kinds = *kinds[:2], moved(kinds[2], (0, 0, 0.5))
    outside = count // 10
    turn = np.arange(outside) * 2.39996
    places = list(
        np.stack([30.3 * np.cos(turn), 30.3 * np.sin(turn), np.linspace(-18, 18, outside)], axis=1)
    )
    grid = [
        (x, y, z + 0.55)
        for z in levels
        for x in np.arange(-26, 26, 2.5)
        for y in np.arange(-26, 26, 2.5)
    ]
    grid = [point for point in grid if np.hypot(*point[:2]) < 27]
    places += list(rng.permutation(grid)[: count - outside - 8])
    things = [moved(shapes.tumbled(kinds[rng.integers(3)], rng), place, 0.8) for place in places]
    return posed([*casing, *boards, *things], rng)


def directions(count):
    height, turn = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * 2.39996
    return np.stack(
        [np.sqrt(1 - height**2) * np.cos(turn), np.sqrt(1 - height**2) * np.sin(turn), height],
        axis=1,
    )
