"""Cosmetic stages, from one valid solid to a better one. If one fails, the solid before it stays."""
