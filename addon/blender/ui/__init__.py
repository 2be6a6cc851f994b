"""What the artist sees: panels and overlays."""
