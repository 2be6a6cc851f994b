"""Clearing what is smaller than the feature size, so that a valid solid stays so when it is moved."""
