"""Telling the caller how far an operation has come."""

from collections.abc import Callable

ProgressCallback = Callable[[str, float], object]

# The share of a typical repair's time that has passed when each stage begins.
_BEGINS = {
    "checking": 0.0,
    "closing": 0.25,
    "subdividing": 0.3,
    "recognizing": 0.3,
    "measuring": 0.3,
    "offsetting": 0.3,
    "cutting": 0.35,
    "classifying": 0.55,
    "thickening": 0.65,
    "settling": 0.7,
    "verifying": 0.85,
    "parting": 0.9,
    "done": 1.0,
}


class Progress:
    """Passes each stage to the caller's callback, with a fraction that never falls."""

    def __init__(self, callback: ProgressCallback | None = None) -> None:
        self._callback = callback
        self._fraction = -1.0

    def __call__(self, stage: str) -> None:
        again = self._fraction + (0.95 - self._fraction) / 20 if self._fraction >= 0 else 0.0
        self._fraction = max(_BEGINS[stage], again)
        if self._callback is not None:
            self._callback(stage, self._fraction)
