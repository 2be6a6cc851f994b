"""Floats as integers, and the exact order of their ratios."""

from fractions import Fraction

import numpy as np

from ..arrays import BigIntArray, FloatArray, IndexArray, cumsum, run_heads

_NO_BITS = 4096  # the exponent given to zero: above that of any float, so never the least


def odd_parts(values: FloatArray) -> tuple[IndexArray, IndexArray]:
    """`odd` and `exponent` such that `values == odd * 2**exponent`."""
    fraction, exponent = np.frexp(values)
    mantissa = (fraction * 2.0**53).astype(np.int64)
    trailing = np.maximum(np.frexp(mantissa & -mantissa)[1] - 1, 0).astype(np.int64)
    return mantissa >> trailing, np.where(mantissa == 0, _NO_BITS, exponent - 53 + trailing)


def least_exponent(values: FloatArray) -> int:
    """The greatest e, up to 0, for which all values are whole multiples of 2**e."""
    flat = values.reshape(-1)
    exponent = int(odd_parts(flat[:: len(flat) // 1024 + 1])[1].min(initial=0))
    scaled = flat * 2.0**-exponent
    return int(odd_parts(flat[scaled != np.floor(scaled)])[1].min(initial=exponent))


def big_integers(odd: IndexArray, shift: IndexArray) -> BigIntArray:
    """`odd << shift` as Python integers."""
    return odd.astype(object) << np.where(odd == 0, 0, shift).astype(object)


def ratios(numerator: BigIntArray, denominator: BigIntArray) -> FloatArray:
    """The nearest floats. Python rounds an integer quotient correctly, so order is never reversed."""
    return (numerator / denominator).astype(np.float64)


def rank_ratios(
    group: IndexArray, numerator: BigIntArray, denominator: BigIntArray, nearest: FloatArray
) -> IndexArray:
    """Dense ranks by group, then by the exact ratio. Denominators are positive.

    `nearest` holds the ratios correctly rounded, so only its ties need integer arithmetic.
    """
    order = np.lexsort((nearest, group))
    heads = run_heads(group[order], nearest[order])
    tied = np.flatnonzero(~heads)
    this, before = order[tied], order[tied - 1]
    unequal = numerator[this] * denominator[before] != numerator[before] * denominator[this]
    if unequal.any():
        bounds = np.append(np.flatnonzero(heads), len(order))
        for run in np.unique(np.searchsorted(bounds, tied[unequal]) - 1):
            rows = slice(bounds[run], bounds[run + 1])
            exact = sorted((Fraction(numerator[i], denominator[i]), i) for i in order[rows])
            order[rows] = [i for _, i in exact]
            heads[rows] = run_heads(np.array([value for value, _ in exact], object))
    rank = np.empty(len(order), np.int64)
    rank[order] = cumsum(heads) - 1
    return rank


def order_by_angle(group: IndexArray, x: BigIntArray, y: BigIntArray) -> IndexArray:
    """The order of nonzero vectors by group, then anticlockwise from just past straight down."""
    leftward = (x < 0) | ((x == 0) & (y < 0))
    rise = np.where(leftward, -y, y)
    size = np.abs(x) + np.abs(y)  # rise / size grows with the angle in each half plane
    rank = rank_ratios(2 * group + leftward, rise, size, ratios(rise, size))
    return np.argsort(rank, kind="stable")
