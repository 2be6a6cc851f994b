"""Closing a skin: orienting, capping, bridging and thickening. The exact stages then make it valid."""
