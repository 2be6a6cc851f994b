"""Choosing the spaces that are solid, and giving the faces that bound none a thickness."""
