"""Meshes of known surfaces, with their true normals."""

from dataclasses import dataclass, replace

import numpy as np
import shapes


@dataclass(frozen=True)
class Sample:
    points: np.ndarray
    triangles: np.ndarray
    normals: np.ndarray  # (m, 3, 3)
    face: np.ndarray  # of each triangle, its place in `faces`
    faces: tuple  # (kind, radii)

    @property
    def mesh(self):
        return self.points, self.triangles

    def posed(self, rng):
        """Turned, scaled and moved, with its triangles in another order."""
        turn, scale = shapes.tumbled((np.eye(3), None), rng)[0], 10 ** rng.uniform(-2, 2)
        order = rng.permutation(len(self.triangles))
        return Sample(
            (self.points @ turn + rng.normal(size=3)) * scale,
            self.triangles[order],
            (self.normals @ turn)[order],
            self.face[order],
            tuple((kind, tuple(scale * r for r in radii)) for kind, radii in self.faces),
        )


def patch(points, normals, kind, *radii, rng=None):
    """From grids (u, v, 3). With `rng`, each quad gets either diagonal."""
    rows, columns = points.shape[:2]
    quads = np.arange(rows * columns).reshape(rows, -1)[:-1, :-1].reshape(-1, 1) + np.array(
        [0, columns, columns + 1, 1]
    )
    if rng is not None:
        quads = np.where(rng.random((len(quads), 1)) < 0.5, quads, np.roll(quads, 1, axis=1))
    triangles = quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    normals = np.broadcast_to(normals, points.shape).reshape(-1, 3)[triangles]
    return Sample(
        points.reshape(-1, 3), triangles, normals, np.zeros(len(triangles), int), ((kind, radii),)
    )


def assembled(*patches):
    """Welded, and without the triangles that collapse at poles."""
    points, triangles = shapes.joined(*(one.mesh for one in patches))
    _, first, index = np.unique(
        points.round(9) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    triangles = index.reshape(-1)[triangles]
    kept = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    starts = np.cumsum([0] + [len(one.faces) for one in patches])
    face = np.concatenate([one.face + start for one, start in zip(patches, starts, strict=False)])
    normals = np.concatenate([one.normals for one in patches])
    return Sample(
        points[first],
        triangles[kept],
        normals[kept],
        face[kept],
        sum((one.faces for one in patches), ()),
    )


def swept(profile, normals, angles, kind, *radii, rng=None):
    """Rows of (radius, z), turned about z. The solid is on the left of the profile."""
    cos, sin = np.cos(angles)[:, None], np.sin(angles)[:, None]
    grids = [
        np.stack([r * cos, r * sin, z + 0 * cos], axis=2)
        for r, z in (np.transpose(profile), np.transpose(normals))
    ]
    return patch(*grids, kind, *radii, rng=rng)


def around(sides=24, share=1):
    return np.linspace(0, 2 * np.pi * share, sides + 1)


def line(start, end, angles, steps=1, rng=None):
    (r, z), (dr, dz) = start, np.subtract(end, start)
    normal = np.array([dz, -dr]) / np.hypot(dr, dz)
    kind = ("plane",) if abs(dz) < 1e-9 else ("cylinder", r) if abs(dr) < 1e-9 else ("cone",)
    return swept(
        np.linspace((r, z), end, steps + 1), [normal] * (steps + 1), angles, *kind, rng=rng
    )


def arc(centre, radius, start, end, steps, angles, rng=None):
    """From one angle of the normal to another: convex if that rises, and else concave."""
    turn = np.linspace(start, end, steps + 1)
    normals = np.stack([np.cos(turn), np.sin(turn)], axis=1)
    kind = ("sphere", radius) if abs(centre[0]) < 1e-9 else ("torus", centre[0], radius)
    return swept(centre + np.sign(end - start) * radius * normals, normals, angles, *kind, rng=rng)


def sphere(sides=24):
    return assembled(arc((0, 0), 1, -np.pi / 2, np.pi / 2, sides // 2, around(sides)))


def torus(minor=0.3, sides=24, phase=0.0):
    return assembled(arc((1, 0), minor, phase, phase + 2 * np.pi, sides, around(sides)))


def frustum(bottom=1, top=1, height=2, sides=24, steps=1):
    corners, angles = [(0, 0), (bottom, 0), (top, height), (0, height)], around(sides)
    return assembled(
        *(
            line(corners[k], corners[k + 1], angles, steps if k == 1 else 1)
            for k in range(3 if top else 2)
        )
    )


def saddle():
    x, y = np.mgrid[-10:11, -10:11] * 0.05
    normals = np.stack([-2 * x, 2 * y, 1 + 0 * x], axis=2)
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    return patch(np.stack([x, y, x * x - y * y], axis=2), normals, "freeform")


def turned_part(rng):
    """A shaft or a bush: lines in the profile, with some corners filleted and an end domed."""
    sides = int(rng.choice([16, 24, 32, 48]))
    bore = rng.choice([0, rng.uniform(0.15, 0.3)])
    corners = [(bore, 0), (rng.uniform(0.8, 1.6), 0)]
    for _ in range(rng.integers(1, 4)):
        radius, height = corners[-1]
        corners.append((radius, height + rng.uniform(0.6, 1.5)))
        step = rng.uniform(0.4, 0.7) * (1 if radius < 1.3 else -1)
        corners.append(
            (radius + step, corners[-1][1] + abs(step) * rng.choice([0, rng.uniform(0.6, 1.3)]))
        )
    corners.append((corners[-1][0], corners[-1][1] + rng.uniform(0.6, 1.2)))
    domed = not bore and rng.random() < 0.5
    corners += [] if domed else [(bore, corners[-1][1])] + [(bore, 0)] * bool(bore)
    angles = around(sides, rng.choice([1, 1, 1, rng.uniform(0.3, 0.8)]))
    corners, patches, slants = np.array(corners), [], rng if rng.random() < 0.5 else None
    start = corners[0]
    for k in range(1, len(corners)):
        end = following = corners[k]
        fillet = []
        if k + 1 < len(corners) and rng.random() < 0.6:
            a, b = (way / np.linalg.norm(way) for way in np.diff(corners[k - 1 : k + 2], axis=0))
            turn, radius = np.arctan2(a[0] * b[1] - a[1] * b[0], a @ b), rng.uniform(0.04, 0.16)
            end, following = (corners[k] + way * radius * np.tan(abs(turn) / 2) for way in (-a, b))
            centre, first = (
                end + np.sign(turn) * radius * np.array([-a[1], a[0]]),
                np.arctan2(-a[0], a[1]),
            )
            steps = max(int(np.ceil(abs(turn) / np.radians(rng.uniform(7, 22)))), 3)
            fillet = [arc(centre, radius, first, first + turn, steps, angles, slants)]
        patches += [line(start, end, angles, int(rng.choice([1, 1, 3])), slants), *fillet]
        start = following
    if domed:
        patches.append(arc((0, start[1]), start[0], 0, np.pi / 2, sides // 4, angles, slants))
    return assembled(*patches)


def rounded_block(rng):
    """Upright edges filleted, and the top's: in spheres at the corners, or in tori."""
    (x, y, height), small = rng.uniform(0.5, 2, 3), rng.uniform(0.08, 0.3)
    large, steps = small * rng.choice([1, rng.uniform(1.5, 3)]), int(rng.integers(4, 10))
    rise = np.linspace(0, np.pi / 2, int(rng.integers(4, 10)) + 1)
    tilt = np.stack([np.cos(rise), np.sin(rise)], axis=1)
    fillet, wall = (large - small, height) + small * tilt, np.array([(large, 0), (large, height)])
    hubs, patches = np.array([(x, y, 0), (-x, y, 0), (-x, -y, 0), (x, -y, 0)]), []
    for k, hub in enumerate(hubs):
        angles = (k + np.linspace(0, 1, steps + 1)) * np.pi / 2
        for one in (
            line(*wall, angles),
            arc((large - small, height), small, 0, np.pi / 2, len(rise) - 1, angles),
        ):
            patches.append(replace(one, points=one.points + hub))
        out, ends = (
            np.array([np.cos(angles[-1]), np.sin(angles[-1]), 0]),
            hubs[[k, (k + 1) % 4], None],
        )
        for profile, normals, *kind in (
            (wall, [(1, 0)] * 2, "plane"),
            (fillet, tilt, "cylinder", small),
        ):
            patches.append(
                patch(
                    ends + profile @ [out, (0, 0, 1)], normals @ np.array([out, (0, 0, 1)]), *kind
                )
            )
    body = assembled(*patches)
    lids = []
    for level, way in ((0, -1), (height + small, 1)):
        rim = body.points[abs(body.points[:, 2] - level) < 1e-8]
        rim = rim[np.argsort(way * np.arctan2(rim[:, 1], rim[:, 0]))]
        fan = shapes.fan([range(len(rim))])
        lids.append(
            Sample(
                rim, fan, np.tile([0.0, 0, way], (len(fan), 3, 1)), 0 * fan[:, 0], (("plane", ()),)
            )
        )
    return assembled(body, *lids)


def scattered_patch(rng):
    """A piece of one surface in irregular triangles."""
    from scipy.spatial import Delaunay

    places = (np.mgrid[:12, :12].reshape(2, -1).T + rng.uniform(-0.3, 0.3, (144, 2))) / 11
    triangles = Delaunay(places).simplices
    # The long ones along the hull would stand across the surface, not lie on it.
    sides = np.linalg.norm(places[triangles] - places[np.roll(triangles, 1, axis=1)], axis=2)
    triangles = triangles[sides.max(axis=1) < 0.18]
    u, v, minor = places[:, 0] * rng.uniform(0.8, 2), places[:, 1], rng.uniform(0.3, 0.6)
    kind = str(rng.choice(["cylinder", "cone", "sphere", "torus"]))
    lean = {
        "cylinder": 0 * v,
        "cone": 0 * v + minor,
        "sphere": v - 0.4,
        "torus": 2 * v + rng.uniform(0, 6),
    }[kind]
    r, z, radii = {
        "cylinder": (1 + 0 * v, v, (1,)),
        "cone": (1.5 - v * np.sin(minor), v * np.cos(minor), ()),
        "sphere": (np.cos(lean), np.sin(lean), (1,)),
        "torus": (1 + minor * np.cos(lean), minor * np.sin(lean), (1, minor)),
    }[kind]
    points = np.stack([r * np.cos(u), r * np.sin(u), z], axis=1)
    normals = np.stack([np.cos(lean) * np.cos(u), np.cos(lean) * np.sin(u), np.sin(lean)], axis=1)
    return Sample(points, triangles, normals[triangles], 0 * triangles[:, 0], ((kind, radii),))


def vase(sides=32, rings=30):
    z = np.linspace(0, 3, rings)
    normals = np.stack([1 + 0 * z, -0.6 * np.cos(2 * z)], axis=1)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return assembled(
        swept(np.stack([1 + 0.3 * np.sin(2 * z), z], axis=1), normals, around(sides), "revolution")
    )


def known_part(seed):
    rng = np.random.default_rng(seed)
    return (turned_part, rounded_block, turned_part, scattered_patch, turned_part)[seed % 5](
        rng
    ).posed(rng)


def score(sample, regions):
    """The share of the area that is named correctly, and the worst error of a radius there."""
    a, b, c = sample.points[sample.triangles.T]
    area, right, worst = np.linalg.norm(np.cross(b - a, c - a), axis=1), 0, 0
    for region in regions:
        for face in np.unique(sample.face[region.triangles]):
            kind, radii = sample.faces[face]
            if kind == region.kind:
                right += area[region.triangles[sample.face[region.triangles] == face]].sum()
                found = [r for r in (region.major_radius, region.radius) if r is not None]
                worst = max([worst, *(abs(x / y - 1) for x, y in zip(found, radii, strict=True))])
    return right / area.sum(), worst
