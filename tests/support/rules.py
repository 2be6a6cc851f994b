"""The rules by which a repair guesses, and how to switch each off.

tests/kernel/test_rules.py shows that each is needed, and tests/benchmarks/compare.py what it does.
"""

import importlib
from contextlib import ExitStack, contextmanager
from unittest import mock

import numpy as np


def _nothing(*_):
    return None


def _no_rows(*shape):
    return lambda *_: np.empty((0, *shape), np.int64)


def _no_junctions(*_):
    return (np.empty(0, np.int64),) * 3


# For each rule, what stands in for a function or a number of kernel/_meaning/.
RULES = {
    "one_layer": {"stitching.joining.second_layers": lambda v, faces: np.zeros(len(faces), bool)},
    "laps_are_seams": {"stitching.overlaps._SEAM": 0},
    "noise_sets_the_tolerance": {"stitching.joining.crack_width": lambda *_: 0.0},
    "noisy_corners": {"stitching.stitch._matching_corners": _no_rows(2)},
    "t_junctions": {"stitching.stitch._junctions": _no_junctions},
    "walls_stay_apart": {"stitching.stitch._unfolded": lambda b, one, _: one >= 0},
    "turn_across_gaps": {"closing.close.pieces_to_turn": lambda c, f, size, d: size < 0},
    "limbs": {"closing.matching._LIKE_SIZE": 1},
    "seams": {"closing.matching._FOLDING": 9},
    "drawn_rims_must_fit": {"closing.links._plausible": lambda c, found: found.loop >= 0},
    "rings": {"closing.links._ALL_OF_A_RIM": 9},
    "loose_ends": {"closing.links._loose_ends": _no_rows(2)},
    "bores": {"closing.links._bores": _no_rows(2)},
    "tubes": {"closing.openings._WHOLE": 9},
    "ridges": {"closing.openings.add_ridges": _nothing},
    "ridge_corners": {"closing.ridges._add_corner": _nothing},
    "creases": {f"closing.{x}.find_creases": lambda *_: {} for x in ("caps", "offers")},
    "smooth_at_the_rim": {"closing.caps._FOLD": 0},
    "fairing": {"closing.offers.refine": lambda membrane: membrane},
    "hems": {"closing.offers._HEM_PRICE": 0.0},
    "lips": {"closing.offers._LIP_PRICE": 0.0},
    "creased_price": {"closing.offers._CREASED": 1},
    "two_sided": {"closing.close._TWO_SIDED": 1},
    "screened": {"choosing.labelling._screened": lambda x: np.zeros(len(x.caps), bool)},
    "air_stays_air": {"choosing.labelling._UNLIKELY_PRICE": 0.0},
    "burial": {"choosing.labelling._BURIAL": 0.0},
    "wrinkles": {"choosing.labelling._WRINKLE_SHARE": 0},
    "flaps": {"choosing.labelling._flaps": lambda s, solid, bare, *_: bare & False},
    "fragile": {
        "choosing.choose.fragile_faces": lambda x, *_: np.zeros(len(x.cells.surface), bool)
    },
    "poking_cavities": {"choosing.turning._MOST_POKING": 0.002},
    "small_handles": {"stages.without_small_handles": lambda solid, *_: solid},
    "debris": {"stages.without_debris": _nothing},
    "struts": {"stages.with_struts": lambda *_: (None, 0)},
}


@contextmanager
def switched_off(rule):
    with ExitStack() as stack:
        for name, stand_in in RULES[rule].items():
            module, _, attribute = name.rpartition(".")
            module = importlib.import_module(f"exact_repair.kernel._meaning.{module}")
            stack.enter_context(mock.patch.object(module, attribute, stand_in))
        yield
