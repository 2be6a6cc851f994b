"""Writes the sample meshes beside this script. They are public domain (CC0)."""

from pathlib import Path

import numpy as np

Mesh = tuple[np.ndarray, list[list[int]]]


def lathe(profile: list[tuple[float, float]], sides: int, closed: bool) -> Mesh:
    """Quads of a profile of (radius, z), turned about z."""
    angles, n = np.arange(sides) * 2 * np.pi / sides, len(profile)
    points = np.array([(r * np.cos(a), r * np.sin(a), z) for a in angles for r, z in profile])
    return points, [
        [i * n + j, (i + 1) % sides * n + j, (i + 1) % sides * n + (j + 1) % n, i * n + (j + 1) % n]
        for i in range(sides)
        for j in range(n if closed else n - 1)
    ]


def box(low: tuple[float, ...], high: tuple[float, ...]) -> Mesh:
    points = np.array(
        [[(low, high)[bit][axis] for axis, bit in enumerate(bits)] for bits in np.ndindex(2, 2, 2)]
    )
    return points, [
        [0, 1, 3, 2],
        [4, 6, 7, 5],
        [0, 4, 5, 1],
        [2, 3, 7, 6],
        [0, 2, 6, 4],
        [1, 5, 7, 3],
    ]


def cubes() -> list[Mesh]:
    """Two that cross and one apart. Their volume is 16."""
    return [box((0, 0, 0), (2, 2, 2)), box((1, 1, 1), (3, 3, 3)), box((4, 0, 0), (5, 1, 1))]


def kettlebell() -> list[Mesh]:
    """Has every kind of defect."""
    arc = np.linspace(-0.9, 1.4, 19)
    points, faces = lathe(list(zip(np.cos(arc), np.sin(arc), strict=True)), 40, closed=False)
    faces += [list(range(18, len(points), 19)), list(range(len(points) - 19, -1, -19))]
    hole = [18 * i + j for i in (32, 33, 34) for j in (6, 7, 8)]
    flipped = [18 * i + j for i in (38, 39) for j in (9, 10, 11)]
    faces = [f[::-1] if i in flipped else f for i, f in enumerate(faces) if i not in hole]
    faces += [faces[18 * 2 + 6], faces[18 * 3 + 6]]
    needle = np.array([[0.5, -0.9, 0.6], [0.5, -0.9, 0.6], [0.51, -0.9, 0.6]])

    ring = np.arange(14) * np.pi / 7
    handle, quads = lathe(
        list(zip(0.62 + 0.13 * np.cos(ring), 0.13 * np.sin(ring), strict=True)), 40, closed=True
    )
    handle = handle[:, [0, 2, 1]] * (1, -1, 1) + (0, 0, 1.05)
    inside_out = box((1.45, 0.6, -0.78), (1.05, 1.0, -0.38))
    return [(points, faces), (handle, quads), inside_out, (needle, [[0, 1, 2]])]


def write_obj(path: Path, meshes: list[Mesh]) -> None:
    lines, first = ["# Made by make_samples.py. CC0."], 1
    for points, faces in meshes:
        lines += ["v " + " ".join(f"{x + 0:.6g}" for x in point) for point in points.round(6)]
        lines += ["f " + " ".join(str(first + i) for i in face) for face in faces]
        first += len(points)
    path.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    for sample in (cubes, kettlebell):
        write_obj(Path(__file__).with_name(f"{sample.__name__}.obj"), sample())
