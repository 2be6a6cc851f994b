"""The few angles by which all guesses tell directions apart, as cosines."""

import numpy as np

PARALLEL = np.cos(np.radians(2.5))  # drawn so, but for rounding
EVEN = np.cos(np.radians(12))  # neighbours in one smooth surface, or in a finely drawn curve
SHARP = np.cos(np.radians(30))  # past this, two faces meet in an edge
ONWARD = np.cos(np.radians(45))  # more the same way than across it
ALONG = np.cos(np.radians(60))  # roughly the same way, as the sides of a ragged gap run
