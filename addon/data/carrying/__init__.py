"""Carrying an artist's polygons and layers through any operation's result."""
