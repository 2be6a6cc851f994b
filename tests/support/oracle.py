"""Opinions on a mesh that share no code with the product: CGAL through libigl, and plain Python."""

from collections import Counter
from fractions import Fraction

import igl
import numpy as np
from igl.copyleft import cgal
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from shapes import area, volume, welded


def is_flat(corners):
    a, b, c = ([Fraction(float(x)) for x in corner] for corner in corners)
    u, v = ([q - p for p, q in zip(a, other, strict=True)] for other in (b, c))
    return all(u[k] * v[k - 1] == u[k - 1] * v[k] for k in range(3))


def meeting_pairs(vertices, triangles):
    """Of distinct triangles with area, those that meet but in a shared vertex or edge."""
    points, faces = welded((vertices, triangles))
    found = cgal.remesh_self_intersections(points, faces.astype(np.int64), detect_only=True)[2]
    return {tuple(sorted(pair)) for pair in found.tolist()}


def surface_faults(vertices, triangles):
    points, faces = welded((vertices, np.asarray(triangles)))
    if (points.astype(np.float32) != points).any():
        return ["not float32"]
    a, b, c = points[faces.T]
    thin = np.abs(np.cross(b - a, c - a)).max(1) <= 1e-12 * np.abs(b - a).max(1) * np.abs(
        c - a
    ).max(1)
    if any(is_flat(points[face]) for face in faces[thin]):
        return ["degenerate"]
    if len(np.unique(np.sort(faces), axis=0)) < len(faces):
        return ["duplicate"]
    return ["crossing"] if len(faces) > 1 and meeting_pairs(points, faces) else []


def faults(vertices, triangles):
    """Why the mesh is not a valid solid; empty if it is one."""
    triangles = np.asarray(triangles, np.int64)
    if found := surface_faults(vertices, triangles):
        return found
    corners = [tuple(t[k:] + t[:k]) for t in triangles.tolist() for k in range(3)]
    apex = {(a, b): c for a, b, c in corners}
    if len(apex) < len(corners) or any((b, a) not in apex for a, b in apex):
        return ["edges"]
    degree = Counter(a for a, _ in apex)
    for a, start in dict(apex.keys()).items():
        b, steps = apex[a, start], 1
        while b != start:
            b, steps = apex[a, b], steps + 1
        if steps != degree[a]:
            return ["fans"]
    points = np.asarray(vertices, float)
    points = points / np.abs(points).max()
    a, b, c = points[triangles.T]
    normal = np.cross(b - a, c - a)
    size = np.linalg.norm(normal, axis=1)
    shell = igl.facet_components(triangles)[1].reshape(-1)
    order = np.lexsort((-size, shell))
    probe = order[np.unique(shell[order], return_index=True)[1]]
    centre, step = (a + b + c)[probe] / 3, 1e-11 * normal[probe] / size[probe, None]
    front, back = (winding(points, triangles, centre + way * step) for way in (1, -1))
    return ["shells"] if front.any() or (back != 1).any() else []


def winding(vertices, triangles, points):
    arrays = np.asarray(vertices, float), np.asarray(triangles, np.int64), np.asarray(points, float)
    return np.rint(igl.winding_number(*arrays)).astype(int)


def distance(points, vertices, triangles):
    arrays = np.asarray(points, float), np.asarray(vertices, float), np.asarray(triangles, np.int64)
    return np.sqrt(igl.point_mesh_squared_distance(*arrays)[0])


def exact_union_volume(mesh):
    points, faces = welded((np.float32(mesh[0]), mesh[1]))
    return volume(*cgal.mesh_boolean(points, faces.astype(np.int64), type_str="union")[:2])


def assert_solid(result, expected_volume=None, expected_area=None, rel=1e-6):
    """The one checker of results: valid, and of the right size."""
    mesh = result.vertices, result.triangles
    assert result.vertices.dtype == np.float32
    assert faults(*mesh) == []
    if expected_volume is not None:
        assert abs(volume(*mesh) / expected_volume - 1) < rel, volume(*mesh)
    if expected_area is not None:
        assert abs(area(*mesh) / expected_area - 1) < rel, area(*mesh)


def bodies_and_handles(vertices, triangles):
    """Of a valid solid; a cavity counts as a body."""
    faces = np.asarray(triangles, np.int64)
    ends = faces.reshape(-1), np.roll(faces, 1, axis=1).reshape(-1)
    links = coo_matrix((np.ones(faces.size), ends), (len(vertices),) * 2)
    bodies = len(np.unique(connected_components(links, directed=False)[1][faces]))
    return bodies, bodies - (len(np.unique(faces)) - len(faces) // 2) // 2
