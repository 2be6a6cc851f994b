"""Closing an open mesh. Tolerances guide it; the exact stages that follow make it valid."""
