"""How the surface goes on into each opening: how fine it is there, and whether it curves on."""

import numpy as np

from ..._mesh.graphs import components, count_of
from ..._mesh.measures import normals
from ..._mesh.topology import Edges, edge_keys
from ...arrays import (
    FloatArray,
    IndexArray,
    Mask,
    arange,
    dot,
    group_rows,
    join,
    lengths,
    mask_of,
    sum_rows,
    unit,
)
from ..angles import ALONG, ONWARD, SHARP
from .fairing import Membrane
from .openings import Spanned
from .rims import Rims

_MOST_TRIANGLES = 20_000  # for one cap, about
_COHERENT = 0.8  # of a cap's area shows in one direction, for that to be its normal everywhere
_TUBE = 0.4  # with less than this, it goes all the way round
_FLAT = 1 - 1e-6
_SOME = 0.25  # of a rim's length
# The surface's curvature behind the rim, over that which its normals ask of the cap. Outside this range
# the normals lead to an edge or to the end of a fillet, and not to a bulge.
_LIKE_CURVATURE = 0.5, 3.0


def membrane_for(
    spanned: Spanned, faces: IndexArray, size: FloatArray, wanted: Mask
) -> tuple[Membrane, IndexArray]:
    """To be refined for the `wanted` loops; and a row of the rims for each of its nodes."""
    rims, patch = spanned.rims, _patches(spanned)
    of_row, count = patch[rims.loop], count_of(patch)
    first, node = group_rows(of_row, rims.point)
    points, triangles = rims.vertices[rims.point[first]], node[spanned.rows]
    length = rims.length * rims.beyond.any(axis=1)

    def mean(values: FloatArray) -> FloatArray:
        return _ratios(of_row, values * length, length, count)[of_row]

    def at_nodes(values: FloatArray) -> FloatArray:
        return sum_rows(
            np.concatenate([node, node[rims.following]]), len(first), np.tile(values, (2, 1))
        )

    normal, of_triangle = normals(points, triangles), of_row[spanned.rows[:, 0]]
    area = np.bincount(of_triangle, lengths(normal), count)
    overall = (sum_rows(of_triangle, count, normal) / np.maximum(area, 1e-300)[:, None])[of_row]
    local = unit(sum_rows(triangles.reshape(-1), len(first), np.repeat(normal, 3, axis=0)))[node]
    facing = np.where(lengths(overall)[:, None] > _COHERENT, overall, local + local[rims.following])
    cosine, flat = dot(rims.beyond, unit(facing)), lengths(overall) > _FLAT
    goes_on = (cosine > ALONG) & (length > 0)
    ends, smooth = unit(at_nodes(rims.beyond * goes_on[:, None])), mean(goes_on) > _SOME

    a, b = triangles.reshape(-1), triangles[:, [1, 2, 0]].reshape(-1)
    chord = (points[b] - points[a]) * (ends[a].any(axis=1) & ends[b].any(axis=1))[:, None]
    asked = _ratios(of_row[first][a], dot(ends[b] - ends[a], chord), dot(chord, chord), count)
    bent, over = _curvature(rims, faces) * goes_on
    ratio = np.maximum(_ratios(of_row, bent, over, count) * asked, 0) / np.maximum(asked**2, 1e-300)
    least, most = _LIKE_CURVATURE
    trust = np.minimum(ratio / least, most / np.maximum(ratio, most))[of_row] * smooth
    # A tube has no one front. Left to its own tension, it would shrink to a thread.
    tube = lengths(overall) < _TUBE
    trust = np.where(tube, 1, trust)
    curved = ~flat | (trust > 0.5)

    # A whole face that is missing stays one polygon.
    refined = (
        wanted[rims.loop]
        & (~tube | (mean(goes_on) > 1 - _SOME))
        & ((curved & smooth) | (mean(cosine > SHARP) > 0.5))
    )
    beside = np.maximum(size[rims.face], rims.length)
    total, sides = at_nodes(np.stack([beside * (length > 0), length > 0], axis=1)).T
    wish = np.maximum((total / np.maximum(sides, 1))[node], np.sqrt(area / _MOST_TRIANGLES)[of_row])
    membrane = Membrane(
        points=points,
        normal=ends * curved[first, None],
        trust=np.where(curved, trust, -1)[first],
        size=np.where(refined, (wish + mean(wish)) / 2, np.inf)[first],
        origin=arange(len(first)),
        triangles=triangles,
        parent=arange(len(triangles)),
        fixed=len(first),
    )
    return membrane, first


def _ratios(group: IndexArray, above: FloatArray, below: FloatArray, count: int) -> FloatArray:
    return np.bincount(group, above, count) / np.maximum(np.bincount(group, below, count), 1e-300)


def _patches(spanned: Spanned) -> IndexArray:
    """For each loop, a number that it shares with those whose caps run on into its own."""
    rims, rows, chords = spanned.rims, spanned.rows, spanned.chords
    keys = edge_keys(rims.point[chords], rims.point[rims.following[chords]], len(rims.vertices))
    one, other = (chords[side] for side in join(keys, keys))
    return components(
        len(rims), rims.loop[np.append(one, rows[:, :2])], rims.loop[np.append(other, rows[:, 1:])]
    )


def _curvature(rims: Rims, faces: IndexArray) -> FloatArray:
    """(2, rows) sums whose ratio is how the surface curves behind each side, sharp edges aside."""
    vertices = rims.vertices
    near = faces[mask_of(len(vertices), faces[rims.face])[faces].any(axis=1)]
    edges, normal = Edges.of_triangles(near), unit(normals(vertices, near))
    a, b = edges.pairs(edges.regular)
    gentle = dot(normal[a // 3], normal[b // 3]) > ONWARD
    a, b = a[gentle], b[gentle]
    centre, along = (
        vertices[near].mean(axis=1),
        unit(vertices[edges.head[a]] - vertices[edges.tail[a]]),
    )
    step = centre[b // 3] - centre[a // 3]
    step -= dot(step, along)[:, None] * along
    terms = np.stack([dot(normal[b // 3] - normal[a // 3], step), dot(step, step)], axis=1)
    at_vertex = sum_rows(
        np.concatenate([edges.tail[a], edges.head[a]]), len(vertices), np.tile(terms, (2, 1))
    )
    return at_vertex[faces[rims.face]].sum(axis=1).T
