"""Rounding an exact solid to floats, and clearing the defects that this makes."""
