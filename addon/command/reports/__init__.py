"""Telling what came of each file: on the console, as JSON, and as a page with pictures."""
