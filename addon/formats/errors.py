"""Files that cannot be read, and the limits on their size."""

LARGEST_FILE = 2 << 30  # bytes: a binary STL of 42 million triangles
LARGEST_UNPACKED = 4 << 30
_MOST_SHRINKING = 250  # times; mesh data packs by a factor of ten or so
_ALWAYS_UNPACKED = 64 << 20


class FileError(Exception):
    """The message names the place and the cause. Whoever shows it adds the file's name."""


class NeedsBlender(FileError):
    def __init__(self, what: str) -> None:
        super().__init__(
            f"{what} need Blender: run `blender --command exact_repair`, or install the bpy package"
        )


def require_unpackable(packed: int, unpacked: int) -> None:
    if unpacked > min(LARGEST_UNPACKED, max(_ALWAYS_UNPACKED, _MOST_SHRINKING * packed)):
        raise FileError(
            f"its {packed:,} bytes claim to hold {unpacked:,}; the limit is "
            f"{LARGEST_UNPACKED >> 30} GiB, and {_MOST_SHRINKING} times the file's size"
        )
