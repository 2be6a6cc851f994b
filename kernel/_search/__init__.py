"""Finding what is near what: trees of boxes, and the pairs of faces that meet."""
