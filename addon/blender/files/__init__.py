"""Whole files through Blender's importers and exporters, for the command."""
