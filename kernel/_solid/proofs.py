"""The meshes that were last proved valid in this process, so that a Boolean need not prove them again.

They are known by a SHA-256 of their numbers. So an array that was changed since is not taken on trust.
"""

from collections import deque
from hashlib import sha256

import numpy as np

from ..arrays import FloatArray, IndexArray

_LATEST: deque[bytes] = deque(maxlen=1024)


def remember(mesh: bytes) -> None:
    _LATEST.append(mesh)


def is_proved(mesh: bytes) -> bool:
    return bool(_LATEST.count(mesh))


def digest(vertices: FloatArray, triangles: IndexArray) -> bytes:
    found = sha256(len(vertices).to_bytes(8))
    found.update(np.ascontiguousarray(vertices, np.float64).data)
    found.update(triangles.astype(np.min_scalar_type(len(vertices)), order="C").data)
    return found.digest()
