"""Small meshes with known volumes, as (vertices, triangles)."""

import itertools

import numpy as np

BOX_QUADS = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]


def fan(polygons):
    return np.array([(p[0], p[i], p[i + 1]) for p in polygons for i in range(1, len(p) - 1)])


def box(low=0, high=1):
    low, high = np.broadcast_to(low, 3), np.broadcast_to(high, 3)
    return np.array(list(itertools.product(*zip(low, high, strict=True))), float), fan(BOX_QUADS)


def tetrahedron(*corners):
    points = np.array(corners or np.eye(4, 3, -1), float)
    mesh = points, np.array([(0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)])
    return mesh if volume(*mesh) >= 0 else inside_out(mesh)


def prism(outline, low=0, high=1):
    """An anticlockwise outline, drawn out along z. Its ends are fans, so it should be convex."""
    n = len(outline)
    points = np.array([(x, y, z) for z in (low, high) for x, y in outline], float)
    walls = [(i, (i + 1) % n, n + (i + 1) % n, n + i) for i in range(n)]
    return points, fan([*walls, range(n - 1, -1, -1), range(n, 2 * n)])


def circle(sides, radius=1):
    angles = np.arange(sides) * 2 * np.pi / sides
    return radius * np.stack([np.cos(angles), np.sin(angles)], axis=1)


def cylinder(sides=16, radius=1, low=0, high=1):
    return prism(circle(sides, radius), low, high)


def lathe(profile, sides=16, closed=True):
    """A profile of (radius, z) turned about z. Anticlockwise in that plane faces outward."""
    n = len(profile)
    points = np.array([(r * c, r * s, z) for c, s in circle(sides) for r, z in profile])
    i, j = np.mgrid[:sides, : n if closed else n - 1].reshape(2, -1)
    a, b, k = i * n, (i + 1) % sides * n, (j + 1) % n
    quads = np.stack([a + j, b + j, b + k, a + k], axis=1)
    return points, quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def torus(around=24, across=12, major=1, minor=0.3):
    return lathe(circle(across, minor) + np.array([major, 0]), around)


def sphere(sides=16, radius=1):
    angles = np.linspace(0, np.pi, sides // 2 + 1)
    profile = radius * np.stack([np.sin(angles), -np.cos(angles)], axis=1)
    profile[[0, -1], 0] = 0
    points, triangles = welded(lathe(profile, sides, closed=False))
    return points, triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]


def joined(*meshes):
    offsets = np.cumsum([0] + [len(points) for points, _ in meshes])
    triangles = [faces + offset for (_, faces), offset in zip(meshes, offsets, strict=False)]
    return np.concatenate([points for points, _ in meshes]), np.concatenate(triangles)


def welded(mesh):
    points, index = np.unique(np.asarray(mesh[0], float) + 0.0, axis=0, return_inverse=True)
    return points, index.reshape(-1)[mesh[1]]


def soup(mesh):
    return mesh[0][mesh[1]].reshape(-1, 3), np.arange(mesh[1].size).reshape(-1, 3)


def inside_out(mesh):
    return mesh[0], mesh[1][:, ::-1].copy()


def without(mesh, triangles):
    return mesh[0], np.delete(mesh[1], triangles, axis=0)


def moved(mesh, offset=0, scale=1):
    return mesh[0] * scale + np.asarray(offset), mesh[1]


def turned(mesh, axis, angle):
    x, y, z = np.asarray(axis) / np.linalg.norm(axis)
    k = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return mesh[0] @ (np.eye(3) + np.sin(angle) * k + (1 - np.cos(angle)) * k @ k).T, mesh[1]


def tumbled(mesh, rng):
    return turned(mesh, rng.normal(size=3), rng.uniform(0, np.pi))


def on_a_bed(mesh, rng):
    """Scaled to 80 mm, turned, put on a printer's bed, and stored as float32."""
    points = np.float64(mesh[0])
    points = (points - points.mean(axis=0)) * 80 / np.ptp(points, axis=0).max()
    return np.float32(tumbled((points, mesh[1]), rng)[0] + (100, 100, 40)), mesh[1]


def volume(vertices, triangles):
    points = np.asarray(vertices, float)
    return np.linalg.det((points - points[0])[triangles]).sum() / 6


def area(vertices, triangles):
    a, b, c = np.asarray(vertices, float)[np.asarray(triangles).T]
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def grid(columns=4, rows=4, height=lambda x, y: 0 * x):
    """A sheet over the unit square that faces up."""
    x, y = np.mgrid[: columns + 1, : rows + 1].reshape(2, -1) / [[columns], [rows]]
    corner = np.arange(len(x)).reshape(columns + 1, -1)[:-1, :-1].reshape(-1, 1)
    quads = corner + np.array([0, rows + 1, rows + 2, 1])
    return np.stack([x, y, height(x, y)], axis=1), quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def without_where(mesh, test):
    """Without the triangles for whose centre `test(x, y, z)` holds."""
    return without(mesh, np.flatnonzero(test(*mesh[0][mesh[1]].mean(axis=1).T)))


def flipped(mesh, triangles):
    faces = mesh[1].copy()
    faces[triangles] = faces[triangles, ::-1]
    return mesh[0], faces


def pipe(sides=16, inner=0.5, outer=1, height=2):
    return lathe([(outer, 0), (outer, height), (inner, height), (inner, 0)], sides)


def ridge(points, low=0, high=1):
    """A prism along y, whose section (x, z) is convex and anticlockwise."""
    vertices, triangles = prism(points, -high, -low)
    return vertices[:, [0, 2, 1]] * [1, -1, 1], triangles


def with_speck(mesh):
    """Its first triangle in three, around a point a few float steps from a corner."""
    vertices, triangles = mesh
    (a, b, c), new = triangles[0], len(vertices)
    point = vertices[a] + 4e-7 * (vertices[b] + vertices[c] - 2 * vertices[a])
    fan = [(a, b, new), (b, c, new), (c, a, new)]
    return np.vstack([vertices, point]), np.vstack([fan, triangles[1:]])


def halved(mesh):
    """Each triangle as four."""
    a, b, c = mesh[0][mesh[1]].transpose(1, 0, 2)
    ab, bc, ca = (a + b) / 2, (b + c) / 2, (c + a) / 2
    points = np.stack([a, ab, ca, ab, b, bc, ca, bc, c, ab, bc, ca], axis=1).reshape(-1, 3)
    return welded((points, np.arange(len(points)).reshape(-1, 3)))


def fine_box(levels=4, low=-1, high=1):
    mesh = box(low, high)
    for _ in range(levels):
        mesh = halved(mesh)
    return mesh


def ball(levels=4):
    """A unit sphere with no poles."""
    points, triangles = fine_box(levels)
    points = np.tan(points * np.pi / 4)
    return points / np.linalg.norm(points, axis=1, keepdims=True), triangles


def pebble(rng, levels=4):
    points, triangles = ball(levels)
    waves = np.sin(points @ rng.normal(0, 2, (3, 4)) + rng.uniform(0, 6, 4)).mean(axis=1)
    return points * (1 + 0.25 * waves[:, None]) * rng.uniform(0.7, 1.3, 3), triangles
