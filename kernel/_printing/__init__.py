"""What printing needs of a solid: how thick it is, surfaces at a distance from it, drains, a base."""
