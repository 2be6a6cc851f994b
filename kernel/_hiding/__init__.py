"""Finding the parts of an assembly that cannot be seen from outside."""
