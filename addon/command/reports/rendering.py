"""Small shaded pictures of meshes, drawn with numpy so that a report needs no graphics card."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....kernel.arrays import FloatArray, Index, IndexArray, arange, cumsum, full

_BATCH = 1 << 20  # pixels at a time
_OVERSAMPLING = 2
_LIGHT = np.array([-0.3, 0.45, 0.84])


@dataclass(frozen=True)
class Camera:
    """A parallel view. Rows of `axes` point right, up and at the viewer."""

    axes: FloatArray
    centre: FloatArray
    reach: float

    @classmethod
    def framing(
        cls, points: FloatArray, towards: tuple[float, ...] = (0.55, -0.7, 0.45)
    ) -> "Camera":
        back = np.array(towards) / np.linalg.norm(towards)
        right = np.cross((0, 0, 1) if abs(back[2]) < 0.99 else (0, 1, 0), back)
        right /= np.linalg.norm(right)
        axes = np.stack([right, np.cross(back, right), back])
        seen = points @ axes.T
        low, high = seen.min(axis=0), seen.max(axis=0)
        return cls(axes, (low + high) / 2, 1.06 * float((high - low)[:2].max()) or 1.0)


def draw(
    camera: Camera, corners: FloatArray, colours: FloatArray, marked: NDArray[np.bool_], size: int
) -> NDArray[np.uint8]:
    """An RGBA image of triangles (m, 3, 3). Marked ones show through, and are never too small to see."""
    side = size * _OVERSAMPLING
    seen: FloatArray = np.divide(corners @ camera.axes.T - camera.centre, camera.reach)
    normal = np.cross(seen[:, 1] - seen[:, 0], seen[:, 2] - seen[:, 0])
    shade = 0.35 + 0.65 * abs(normal @ _LIGHT) / np.maximum(np.linalg.norm(normal, axis=1), 1e-300)
    x, y = np.moveaxis((0.5 + seen[..., :2] * (1, -1)) * side, 2, 0)
    nearest, through = full((2, side * side), -1)
    depth = full(side * side, -np.inf)
    for face, column, row in _pixels(x, y, side):
        slope = normal[face, :2] / -normal[face, 2:]
        z = seen[face, 0, 2] + slope[:, 0] * (column + 0.5 - x[face, 0]) / side
        z -= slope[:, 1] * (row + 0.5 - y[face, 0]) / side
        pixel = row * side + column
        np.maximum.at(depth, pixel, z)
        won = z == depth[pixel]
        nearest[pixel[won]] = face[won]
        through[pixel[marked[face]]] = face[marked[face]]

    image = np.zeros((side * side, 4))
    covered, behind = nearest >= 0, (through >= 0) & ~marked[nearest]
    image[covered, :3], image[covered, 3] = (colours * shade[:, None])[nearest[covered]], 1
    image[behind, :3] = 0.65 * image[behind, :3] + 0.35 * colours[through[behind]]
    tiny = np.flatnonzero(marked & (abs(normal[:, 2]) * side**2 < 8))
    for step in np.ndindex(3, 3):
        column, row = (
            (at[tiny].mean(axis=1) + by - 1).clip(0, side - 1)
            for at, by in zip((x, y), step, strict=True)
        )
        pixel = row.astype(Index) * side + column.astype(Index)
        image[pixel, :3], image[pixel, 3] = colours[tiny], 1
    image = image.reshape(size, _OVERSAMPLING, size, _OVERSAMPLING, 4).mean(axis=(1, 3))
    image[..., :3] /= np.maximum(image[..., 3:], 1e-9)
    return (image.clip(0, 1) * 255).round().astype(np.uint8)


def png(image: NDArray[np.uint8]) -> bytes:
    def chunk(kind: bytes, data: bytes) -> bytes:
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    height, width, _ = image.shape
    rows = np.pad(image.reshape(height, -1), ((0, 0), (1, 0)))
    header = struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0)
    body = chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(rows.tobytes(), 9))
    return b"\x89PNG\r\n\x1a\n" + body + chunk(b"IEND", b"")


def _pixels(
    x: FloatArray, y: FloatArray, side: int
) -> Iterator[tuple[IndexArray, IndexArray, IndexArray]]:
    """The triangle, column and row of each pixel whose centre a triangle covers."""
    turning = (x[:, 1] - x[:, 0]) * (y[:, 2] - y[:, 0]) - (y[:, 1] - y[:, 0]) * (x[:, 2] - x[:, 0])
    top, bottom = y.min(axis=1), np.where(abs(turning) > 1e-9, y.max(axis=1), 0)
    for face, row in _spans(top, bottom, side):
        ax, ay = x[face], y[face] - (row[:, None] + 0.5)
        bx, by = np.roll(ax, 1, axis=1), np.roll(ay, 1, axis=1)
        crosses = (ay > 0) != (by > 0)
        at = ax + (bx - ax) * ay / np.where(crosses, ay - by, 1)
        left, right = np.where(crosses, at, side).min(axis=1), np.where(crosses, at, 0).max(axis=1)
        for span, column in _spans(left, right, side):
            yield face[span], column, row[span]


def _spans(low: FloatArray, high: FloatArray, side: int) -> Iterator[tuple[IndexArray, IndexArray]]:
    """Each interval's index with each pixel centre in it, in batches."""
    first, stop = (np.ceil(end - 0.5).clip(0, side).astype(Index) for end in (low, high))
    counts = np.maximum(stop - first, 0)
    ends = cumsum(counts)
    for start in range(0, int(counts.sum()), _BATCH):
        flat = arange(start, min(start + _BATCH, ends[-1]))
        index = np.searchsorted(ends, flat, "right")
        yield index, stop[index] - (ends[index] - flat)
