"""Finding the faces that a mesh was made from, and what surface each is."""
