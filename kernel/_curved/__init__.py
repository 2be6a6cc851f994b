"""A mesh with a normal at each corner, taken as a sample of a curved surface."""
