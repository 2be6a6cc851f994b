"""Repairing some places of a mesh, and leaving all else bit for bit."""
