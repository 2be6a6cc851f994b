"""Flakes and tiny voids, which a repair must not leave of its own making."""

import numpy as np

from ..._mesh.graphs import components, count_of
from ..._mesh.measures import areas, volumes
from ..._solid.draft import Draft, donors
from ..._solid.finish import CRUMB_SHARE, Finished
from ...arrays import FloatArray, Index, IndexArray, Mask, arange, cumsum, group_rows, mask_of
from ..closing.capping import Capped, usual_thickness

_LINING = 0.9  # of a piece's area is in a void's wall, for that piece to have been made for it
_OWN_WALL = 0.6  # of the wall is the user's: a pocket under a thickened sheet has half


def pieces_of(finished: Finished, capped: Capped) -> tuple[IndexArray, IndexArray]:
    """The connected piece of the mended input that each of the result's triangles, and of its own, is of."""
    draft, patch = capped.draft, capped.draft.edges.patches
    count = count_of(patch)
    piece = components(
        count + count_of(capped.body), patch[: len(capped.body)], count + capped.body
    )[patch]
    of_donor, rows = np.zeros(count_of(donors(draft.source)), Index), arange(len(draft))[::-1]
    of_donor[donors(draft.source[rows])] = piece[
        rows
    ]  # the first with each donor is the user's own
    return of_donor[donors(finished.draft.source)], piece


def without_debris(finished: Finished, capped: Capped) -> Draft | None:
    """Without small shells that stand for nothing of the input: that would be lost with them."""
    shell, draft = finished.shell, capped.draft
    if not shell.any():
        return None
    volume = volumes(finished.vertices, finished.triangles, shell)
    area = areas(finished.vertices, finished.triangles)
    skin = np.bincount(shell, area, len(volume))
    thin, void = abs(volume) < usual_thickness(draft.vertices) * skin, volume < 0
    theirs = area * (finished.draft.source >= 0)
    suspect = (skin > 0) & (skin < CRUMB_SHARE * area.sum()) & (thin | void)
    suspect &= ~void | _least(-volume * (suspect & void), CRUMB_SHARE * volume.sum())
    if not suspect.any():
        return None

    piece, of_input = pieces_of(finished, capped)
    size = np.bincount(of_input, areas(draft.vertices, draft.triangles) * ~capped.is_cap)
    first, pair = group_rows(shell, piece)
    of_shell, of_piece, held = shell[first], piece[first], np.bincount(pair, theirs)
    cavity = mask_of(len(volume), of_shell[held > _LINING * size[of_piece]])
    cavity &= np.bincount(shell, theirs) > _OWN_WALL * skin
    part = mask_of(
        len(volume), of_shell[held >= CRUMB_SHARE * np.bincount(piece, theirs)[of_piece]]
    )
    flakes = suspect & ~void & ~part
    unnoticed = flakes & _least(skin * flakes, CRUMB_SHARE * area.sum())
    debris = (unnoticed | (suspect & void & ~cavity))[shell]
    if not debris.any() or debris.all():
        return None
    return finished.draft.only(~debris)


def _least(sizes: FloatArray, most: float) -> Mask:
    """The smallest, as many as together stay within a limit."""
    order = np.argsort(sizes, kind="stable")
    return mask_of(len(sizes), order[cumsum(sizes[order]) <= most])
