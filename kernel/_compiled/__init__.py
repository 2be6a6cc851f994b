"""The optional compiled core: the few loops that dominate, from Cython, on all cores.

Each has a plain twin of the same name in numpy, which says what it does. Both give the same bits.
"""

import os
import struct
import sys
import zlib
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar, cast

PLAIN_VARIABLE, THREADS_VARIABLE = "EXACT_REPAIR_PLAIN", "EXACT_REPAIR_THREADS"
_Twin = TypeVar("_Twin", bound=Callable[..., Any])


def _wanted_threads() -> int:
    wanted, own = os.environ.get(THREADS_VARIABLE, ""), getattr(os, "sched_getaffinity", None)
    if wanted.isdecimal() and int(wanted):
        return int(wanted)
    return len(own(0)) if own else os.cpu_count() or 1


def _is_cut_short(binary: bytes) -> bool:
    """Linux ends the whole process if it loads such a file. Its header says where its last table ends."""
    if not binary.startswith(b"\x7fELF\x02\x01") or len(binary) < 64:  # 64 bits, little-endian
        return False
    start, size, count = struct.unpack_from("<Q10xHH", binary, 40)
    return len(binary) < start + size * count


def _import_core(path: Path) -> Any:
    binary = path.read_bytes()
    if _is_cut_short(binary):
        raise ImportError("its file is cut short")
    found: Any = import_module("._core", __package__)
    # Cython also lists it under the library's name. In an add-on, Blender warns of that as a violation.
    for name, module in list(sys.modules.items()):
        if module is found and name != f"{__package__}._core":
            del sys.modules[name]
    # A process never unloads a binary, so after an update in Blender it gets the old core again,
    # which does not fit the new Python files. A module that comes again keeps its first loader.
    if found.__loader__ is found.__spec__.loader:
        found.checksum = zlib.crc32(binary)
    elif getattr(found, "checksum", None) != zlib.crc32(binary):
        raise ImportError("an earlier one is in memory until you restart")
    return found


def _load() -> tuple[Any, int, str]:
    """The core or None, its threads, and words for which it is."""
    if os.environ.get(PLAIN_VARIABLE, "0") not in ("", "0"):
        return None, 1, f"plain Python, since {PLAIN_VARIABLE} is set"
    if not (spec := find_spec("._core", __package__)) or not spec.origin:
        return None, 1, "plain Python"
    try:
        found = _import_core(Path(spec.origin))
        threads = found.use_threads(min(_wanted_threads(), 2**30))
    except Exception as error:  # a damaged binary can raise anything
        reason = str(error).removeprefix(f"{spec.origin}: ").strip()
        return None, 1, f"plain Python, since the compiled core cannot be loaded: {reason}"
    return found, threads, f"compiled core, {threads} thread{'s' * (threads > 1)}"


core, THREADS, PATH_IN_USE = _load()


def compiled(plain: _Twin) -> _Twin:
    """The core's function or class of that name goes first. It declines with `NotImplemented`."""
    name = plain.__name__.lstrip("_")
    twin = getattr(core, name) if core else None

    @wraps(plain, updated=())
    def either(*arguments: Any) -> Any:
        if core is None or twin is None or (found := twin(*arguments)) is NotImplemented:
            return plain(*arguments)
        return found

    return cast(_Twin, either)
