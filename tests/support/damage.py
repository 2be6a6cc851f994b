"""Solids that are broken in known ways, so that a repair can be compared with the original."""

import numpy as np
import shapes


def _centres(mesh):
    return mesh[0][mesh[1]].mean(axis=1)


def _size(mesh):
    return np.linalg.norm(np.ptp(mesh[0], axis=0))


def _distances(mesh, count, rng):
    """(count, faces) from places on the surface."""
    centres = _centres(mesh)
    return np.linalg.norm(centres - rng.choice(centres, count, replace=False)[:, None], axis=2)


def _loose(mesh, chosen, rng, slip, tilt):
    used, faces = np.unique(mesh[1][chosen], return_inverse=True)
    middle = mesh[0][used].mean(axis=0)
    piece = shapes.turned((mesh[0][used] - middle, faces.reshape(-1, 3)), rng.normal(size=3), tilt)
    return shapes.moved(piece, middle + rng.normal(0, slip * _size(mesh), 3))


def holes(mesh, rng):
    return mesh[0], mesh[1][_distances(mesh, 5, rng).min(axis=0) > 0.045 * _size(mesh)]


def band(mesh, rng):
    way = rng.normal(size=3)
    height = (mesh[0] - mesh[0].mean(axis=0))[mesh[1]] @ (way / np.linalg.norm(way))
    return mesh[0], mesh[1][(height.min(axis=1) > 0) | (height.max(axis=1) < 0)]


def panels(mesh, rng, tilt=0.0):
    """Every third faces inward."""
    panel = _distances(mesh, 15, rng).argmin(axis=0)
    pieces = [_loose(mesh, panel == k, rng, 8e-4, tilt) for k in range(15)]
    return shapes.joined(*(x if k % 3 else shapes.inside_out(x) for k, x in enumerate(pieces)))


def tilted_panels(mesh, rng):
    return panels(mesh, rng, 0.004)


def scans(mesh, rng, tilt=0.0):
    """Patches that reach over each other."""
    far = _distances(mesh, 7, rng)
    covers = far < far.min(axis=0) + 0.06 * _size(mesh)
    return shapes.joined(*(_loose(mesh, chosen, rng, 3e-4, tilt) for chosen in covers))


def tilted_scans(mesh, rng):
    return scans(mesh, rng, 0.002)


def soup(mesh, rng, shake=0.02, where=True):
    """`shake` is a share of the usual side. Of the loose triangles, some are lost and some flipped."""
    where = np.broadcast_to(where, len(mesh[1]))
    side = np.median(np.linalg.norm(np.diff(mesh[0][mesh[1]], axis=1), axis=2))
    loose = shapes.soup((mesh[0], mesh[1][where & (rng.random(len(where)) > 0.08)]))
    loose = shapes.flipped(loose, rng.random(len(loose[1])) < 0.08)
    shaken = loose[0] + rng.normal(0, shake * side, loose[0].shape), loose[1]
    return shapes.joined((mesh[0], mesh[1][~where]), shaken)


KINDS = holes, band, panels, tilted_panels, scans, tilted_scans, soup
