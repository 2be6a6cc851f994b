"""Where glTF's nodes show their meshes. Its Y is up, and a model's Z, as in Blender."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....kernel.arrays import FloatArray, sum_rows, unit
from ...data.mesh_edits import transformed
from ...data.polymesh import Weights
from ..errors import FileError
from ..model import Placement
from .accessors import INSTANCING, meant
from .container import Container, Json

Y_UP_TO_Z_UP = np.array([[1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1.0]])
JOINTS_OF_A_SKIN = 1 << 16  # a vertex group's number is its skin's times this, plus its joint's
_AT_REST = 1e-4  # of a mesh's size: bones that move it by less are as they were bound


def z_up(vectors: NDArray[Any]) -> NDArray[Any]:
    return np.stack([vectors[:, 0], 0 - vectors[:, 2], vectors[:, 1]], axis=1)


def y_up(vectors: NDArray[Any]) -> NDArray[Any]:
    return np.stack([vectors[:, 0], vectors[:, 2], 0 - vectors[:, 1]], axis=1)


def node_matrix(matrix: FloatArray) -> list[float]:
    return (Y_UP_TO_Z_UP.T @ matrix @ Y_UP_TO_Z_UP + 0.0).T.reshape(-1).tolist()


class Nodes:
    def __init__(self, container: Container) -> None:
        self._container, document = container, container.document
        self.all: list[Json] = document.get("nodes", [])
        children = {child for node in self.all for child in node.get("children", ())}
        roots = [number for number in range(len(self.all)) if number not in children]
        self._world = self._walk(roots)
        if document.get("scenes"):
            roots = document["scenes"][document.get("scene", 0)].get("nodes", [])
        self.shown = list(self._walk(roots))

    def _walk(self, roots: list[int]) -> dict[int, FloatArray]:
        found, waiting = {}, [(number, np.eye(4)) for number in reversed(roots)]
        while waiting:
            number, outer = waiting.pop()
            if number in found:
                raise FileError(f"node {number}: it has two parents, or contains itself")
            found[number] = world = outer @ _local(self.all[number])
            waiting += [(x, world) for x in reversed(self.all[number].get("children", ()))]
        return found

    def placements(
        self, number: int, positions: FloatArray, weights: Weights, offsets: FloatArray | None
    ) -> list[Placement]:
        """Of a node's mesh. `offsets` is what its shape keys add at rest."""
        node, matrices = self.all[number], [self._world[number]]
        shape = positions if offsets is None else positions + offsets
        if "skin" in node and len(weights.vertex):
            return [self._skinned(number, positions, shape, weights)]
        if table := node.get("extensions", {}).get(INSTANCING, {}).get("attributes"):
            columns = {
                key: meant(self._container, table[key.upper()])
                for key in ("translation", "rotation", "scale")
                if key.upper() in table
            }
            matrices = [
                matrices[0] @ _local(dict(zip(columns, row, strict=True)))
                for row in zip(*columns.values(), strict=True)
            ]
        return [
            Placement(
                matrix, number, rank, pose=None if offsets is None else transformed(shape, matrix)
            )
            for rank, matrix in enumerate(map(_z_up_matrix, matrices))
        ]

    def _skinned(
        self, number: int, positions: FloatArray, shape: FloatArray, weights: Weights
    ) -> Placement:
        """Its node's own place does not count."""
        skin = self._container.document["skins"][self.all[number]["skin"]]
        bones = np.array([self._world[joint] for joint in skin["joints"]])
        if "inverseBindMatrices" in skin:
            bound = meant(self._container, skin["inverseBindMatrices"]).reshape(-1, 4, 4)
            bones = bones @ bound[: len(bones)].transpose(0, 2, 1)
        bones, joint = _z_up_matrix(bones), weights.group % JOINTS_OF_A_SKIN
        moved = np.einsum("nij,nj->ni", bones[joint, :3, :3], shape[weights.vertex])
        moved = (moved + bones[joint, :3, 3]) * weights.weight[:, None]
        total = np.bincount(weights.vertex, weights.weight, len(shape))[:, None]
        pose = sum_rows(weights.vertex, len(shape), moved) / np.maximum(total, 1e-30)
        pose = np.where(total > 0, pose, shape)
        for matrix in (np.eye(4), bones[joint[0]]):
            if (
                abs(transformed(positions, matrix) - pose).max()
                <= _AT_REST * np.ptp(pose, axis=0).max()
            ):
                return Placement(matrix, number)
        return Placement(bones[joint[0]], number, pose=pose)


def _z_up_matrix(matrix: FloatArray) -> FloatArray:
    return Y_UP_TO_Z_UP @ matrix @ Y_UP_TO_Z_UP.T


def _local(node: Json) -> FloatArray:
    if "matrix" in node:
        matrix = np.array(node["matrix"], np.float64).reshape(4, 4).T
    else:
        x, y, z, w = unit(np.array(node.get("rotation", (0, 0, 0, 1)), np.float64))
        cross, matrix = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]), np.eye(4)
        turn = np.eye(3) + 2 * w * cross + 2 * cross @ cross
        matrix[:3, :3] = turn * np.array(node.get("scale", (1, 1, 1)), np.float64)
        matrix[:3, 3] = node.get("translation", (0, 0, 0))
    if not (abs(matrix) < 1e38).all():
        raise FileError("a node's transform is not finite")
    return matrix
