"""What is usual and what is absurd for a print. All lengths here are millimetres."""

MILLIMETRE = 0.001  # metres
USUAL_SIZE = 80.0  # a figure that fits the bed of any printer
USUAL_WALL = 1.0  # two lines of a common nozzle, with a margin
FINEST_WALL = 0.01  # no printer makes a finer one, so a length under it was meant in other units
_SMALLEST, _LARGEST = 5.0, 1000.0  # a few walls across, and more than any common bed


def is_absurd(size: float) -> bool:
    """For the longest side of a model's box. Then its units are most likely wrong."""
    return not _SMALLEST <= size <= _LARGEST
