"""What an operation leaves with a mesh, and whether that is still fresh."""
