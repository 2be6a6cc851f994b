"""Which Exact Repair this is."""

from ..kernel import PATH_IN_USE

VERSION = "0.4.0"
DESCRIPTION = f"Exact Repair {VERSION} ({PATH_IN_USE})"
