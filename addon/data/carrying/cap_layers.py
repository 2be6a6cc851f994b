"""Data within caps: spread smoothly from the rim, and UVs that a texture can use."""

from dataclasses import dataclass

import numpy as np

from ....kernel import ROLES, Result
from ....kernel.arrays import (
    FloatArray,
    IndexArray,
    Mask,
    arange,
    cumsum,
    dot,
    lengths,
    mask_of,
    no_indices,
    sum_rows,
    unit,
)
from ....kernel.mesh import Edges, components, count_of, next_corner
from ..polymesh import PolyMesh

_MOST_STEPS = 400
_SETTLED = 1e-12  # of the squared imbalance at the start
_DENSITY = 8.0  # how many times finer or coarser than beside it a cap's texture may be
_MIRRORED = 0.1  # of a cap's area may have its texture the wrong way round
_SAME_ISLAND = 0.6  # of the way from their donors: UVs that differ less are of one island
_FLUSH = 0.25  # of a rim's side: a cap whose UVs would miss it by less is joined to it
_RIDGE = 1e-3  # keeps the fit to a flat rim from guessing about the direction across it


def cap_triangles(result: Result) -> Mask:
    """Those that close an opening. Other added ones lie at their donors, and take their data."""
    role: IndexArray = getattr(result, "role", no_indices())
    if not len(role):
        return np.zeros(len(result.triangles), bool)
    return (role == ROLES.index("cap")) | (role == ROLES.index("bridge"))


@dataclass(frozen=True)
class CapLayers:
    """The caps of a carried mesh. A row is a corner of one of their triangles."""

    mesh: PolyMesh
    corners: IndexArray  # (k, 3) of the mesh
    edges: Edges
    cap: IndexArray  # of each triangle
    across: IndexArray  # (rows, 2) past each side, the mesh's corners at its ends; or -1
    donor: IndexArray  # (k, 3) old corners

    @classmethod
    def of(cls, mesh: PolyMesh, polygons: Mask, donor: IndexArray) -> "CapLayers":
        """`donor` has the corners of an old triangle for each of the `polygons`."""
        chosen = polygons[mesh.triangle_polygon]
        corners = mesh.triangle_corners[chosen]
        near = mask_of(len(mesh.positions), mesh.corner_vertex[corners])[mesh.triangles].any(axis=1)
        every = np.concatenate([corners, mesh.triangle_corners[near & ~chosen]])
        twin = Edges.of_triangles(mesh.corner_vertex[every]).twin[: corners.size]
        across = np.stack([every[:, [1, 2, 0]].reshape(-1)[twin], every.reshape(-1)[twin]], axis=1)
        across[twin < corners.size] = -1
        edges = Edges.of_triangles(mesh.corner_vertex[corners])
        return cls(
            mesh,
            corners,
            edges,
            edges.patches,
            across,
            donor[(cumsum(polygons) - 1)[mesh.triangle_polygon[chosen]]],
        )

    def spread(self, values: FloatArray) -> FloatArray:
        """Vertices' values, with those inside the caps between the rims'."""
        inner = mask_of(len(values), self.edges.tail)
        inner[self.edges.tail[self.edges.twin < 0]] = False
        flat = values.reshape(len(values), -1)
        return _balanced(flat, inner, self.edges.tail, self.edges.head).reshape(values.shape)

    def uvs(self, values: FloatArray, old: PolyMesh, old_values: FloatArray) -> FloatArray:
        """Between the rim's if those make one patch of the texture; else going on from each donor's."""
        points = self.mesh.positions[self.mesh.corner_vertex[self.corners]].astype(np.float64)
        source = old.positions[old.corner_vertex[self.donor]].astype(np.float64)
        donor_uv = old_values[self.donor].astype(np.float64)
        within, whole = self._within_rim(values, points)
        area, ratio = (
            lengths(_normals(points)),
            _areas(donor_uv) / np.maximum(lengths(_normals(source)), 1e-300),
        )
        count, shown = count_of(self.cap), _areas(within.reshape(-1, 3, 2))
        wanted, net = (np.bincount(self.cap, x, count) for x in (abs(ratio) * area, shown))
        usable = whole & (abs(net) * _DENSITY >= wanted) & (abs(net) <= _DENSITY * wanted)
        usable &= np.bincount(self.cap, area * ((shown * net[self.cap] <= 0) - _MIRRORED)) < 0
        usable |= wanted == 0
        if not usable.all():
            onward = self._onward(values, points, source, donor_uv)
            within = np.where(np.repeat(usable[self.cap], 3)[:, None], within, onward)
        values = values.copy()
        values[self.corners.reshape(-1)] = within
        return values

    def _rim(self, values: FloatArray) -> tuple[IndexArray, FloatArray]:
        """Rows at the ends of the rim's sides, and the values just across."""
        sides = np.flatnonzero(self.across[:, 0] >= 0)
        rows = np.concatenate([sides, next_corner(sides)])
        return rows, values[self.across[sides].T.reshape(-1)].astype(np.float64)

    def _within_rim(self, values: FloatArray, points: FloatArray) -> tuple[FloatArray, Mask]:
        """For each row; and the caps whose rims no seam crosses."""
        edges, cap, count = self.edges, np.repeat(self.cap, 3), count_of(self.cap)
        node = _nodes(edges, edges.regular, self.corners)
        rows, rim = self._rim(values)
        known = np.zeros((count_of(node), 2))
        known[node[rows]] = rim
        whole = ~mask_of(count, cap[rows[(known[node[rows]] != rim).any(axis=1)]])

        # What is linear in space is taken out first, since the triangles are uneven.
        linear = _linear_fit(cap, points.reshape(-1, 3), rows, rim)
        step = linear[next_corner(arange(len(node)))] - linear
        free = ~mask_of(len(known), node[rows])
        known[node[free[node]]] = linear[free[node]]
        return _balanced(known, free, node, node[next_corner(arange(len(node)))], step)[node], whole

    def _onward(
        self, values: FloatArray, points: FloatArray, source: FloatArray, donor_uv: FloatArray
    ) -> FloatArray:
        """For each row, as if its triangle were folded into its donor's plane; joined where those agree."""
        edges, each = self.edges, arange(points.size // 3)
        anchor = source[
            arange(len(source)),
            lengths(source[:, :, None] - points[:, None]).min(axis=2).argmin(axis=1),
        ]
        polygon = np.searchsorted(self.mesh.starts, self.corners[:, 0], "right") - 1
        anchor = anchor[np.searchsorted(polygon, polygon)]  # one for all triangles of a polygon
        folded = _turned(points - anchor[:, None], unit(_normals(points)), unit(_normals(source)))
        along = source[:, 1:] - source[:, :1]
        weights = (folded + (anchor - source[:, 0])[:, None]) @ np.linalg.pinv(along)
        own = (donor_uv[:, :1] + weights @ (donor_uv[:, 1:] - donor_uv[:, :1])).reshape(-1, 2)
        step = own[next_corner(each)] - own
        slack = _SAME_ISLAND * (
            lengths(own - np.repeat(donor_uv.mean(axis=1), 3, axis=0)) + lengths(step)
        )

        a, b = edges.pairs(edges.regular)
        agree = (lengths(own[a] - own[next_corner(b)]) <= slack[a]) & (
            lengths(own[b] - own[next_corner(a)]) <= slack[b]
        )
        node = _nodes(edges, mask_of(len(edges), edges.of_half_edge[a[agree]]), self.corners)
        known = sum_rows(node, count_of(node), own) / np.bincount(node)[:, None]
        rows, rim = self._rim(values)
        astray = lengths(rim - own[rows]).reshape(2, -1).max(axis=0)
        flush = np.tile(astray <= _FLUSH * lengths(step[rows[: len(astray)]]), 2)
        known[node[rows[flush]]] = rim[flush]
        return _balanced(
            known, ~mask_of(len(known), node[rows[flush]]), node, node[next_corner(each)], step
        )[node]


def _linear_fit(
    cap: IndexArray, points: FloatArray, rows: IndexArray, values: FloatArray
) -> FloatArray:
    """At all points, their cap's linear function that is nearest to the values at its `rows`."""
    count, of = count_of(cap), cap[rows]
    number = np.bincount(of, minlength=count).clip(1)[:, None]
    offset = points - (sum_rows(of, count, points[rows]) / number)[cap]
    mean = sum_rows(of, count, values) / number

    def moments(other: FloatArray) -> FloatArray:
        products = (offset[rows, :, None] * other[:, None]).reshape(len(rows), 3 * other.shape[1])
        return sum_rows(of, count, products).reshape(count, 3, -1)

    spread = moments(offset[rows])
    ridge = (_RIDGE**2 * np.trace(spread, axis1=1, axis2=2) + 1e-300)[:, None, None] * np.eye(3)
    slope = np.linalg.solve(spread + ridge, moments(values - mean[of]))
    return mean[cap] + np.einsum("ri,rij->rj", offset, slope[cap])


def _nodes(edges: Edges, glued: Mask, corners: IndexArray) -> IndexArray:
    """A number for the rows that must have one value: those of one corner, and across glued edges."""
    a, b = edges.pairs(glued)
    corner = np.unique(corners.reshape(-1), return_inverse=True)[1]
    ends = np.concatenate([a, b]), np.concatenate([next_corner(b), next_corner(a)])
    return components(count_of(corner), corner[ends[0]], corner[ends[1]])[corner]


def _normals(corners: FloatArray) -> FloatArray:
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def _areas(uv: FloatArray) -> FloatArray:
    """Twice each triangle's, with a sign."""
    (a, b), (c, d) = (uv[:, 1] - uv[:, 0]).T, (uv[:, 2] - uv[:, 0]).T
    return a * d - b * c


def _turned(vectors: FloatArray, start: FloatArray, end: FloatArray) -> FloatArray:
    """Vectors (k, 3, 3), by the least turn from one unit normal to the other or to its opposite."""
    end = np.where(dot(start, end)[:, None] < -0.99, -end, end)
    axis = np.cross(start, end)[:, None]
    once = np.cross(axis, vectors)
    return vectors + once + np.cross(axis, once) / (1 + dot(start, end))[:, None, None]


def _balanced(
    values: FloatArray, free: Mask, a: IndexArray, b: IndexArray, step: FloatArray | float = 0.0
) -> FloatArray:
    """With the `free` rows such that from each a to its b they rise by `step`, as nearly as can be."""
    nodes, ends = np.unique(np.concatenate([a, b]), return_inverse=True)
    (a, b), loose = ends.reshape(2, -1), free[nodes, None]

    def pull(rise: FloatArray) -> FloatArray:
        return (sum_rows(a, len(nodes), rise) - sum_rows(b, len(nodes), rise)) * loose

    now = values[nodes].astype(np.float64)
    left = pull(now[b] - now[a] - step)
    way, size = left, (left**2).sum()
    enough = _SETTLED * size
    for _ in range(_MOST_STEPS):  # conjugate gradients
        change = pull(way[b] - way[a])
        if size <= enough or (stiffness := -(way * change).sum()) <= 0:
            break
        now, left = now + size / stiffness * way, left + size / stiffness * change
        way, size = left + (left**2).sum() / size * way, (left**2).sum()
    values = values.copy()
    values[nodes] = now
    return values
