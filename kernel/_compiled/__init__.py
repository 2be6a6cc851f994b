"""The optional compiled core: the few loops that dominate, from Cython, on all cores.

Each has a plain twin of the same name in numpy, which says what it does. Both give the same bits.
"""

import os
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Any, TypeVar, cast

PLAIN_VARIABLE, THREADS_VARIABLE = "EXACT_REPAIR_PLAIN", "EXACT_REPAIR_THREADS"
_Twin = TypeVar("_Twin", bound=Callable[..., Any])


def _wanted_threads() -> int:
    wanted, own = os.environ.get(THREADS_VARIABLE, ""), getattr(os, "sched_getaffinity", None)
    if wanted.isdecimal() and int(wanted):
        return int(wanted)
    return len(own(0)) if own else os.cpu_count() or 1


def _load() -> tuple[Any, int, str]:
    """The core or None, its threads, and words for which it is."""
    if os.environ.get(PLAIN_VARIABLE, "0") not in ("", "0"):
        return None, 1, f"plain Python, since {PLAIN_VARIABLE} is set"
    try:
        found = import_module("._core", __package__)
    except ModuleNotFoundError:
        return None, 1, "plain Python"
    except ImportError as error:
        return None, 1, f"plain Python, since the compiled core cannot be loaded: {error}"
    threads = found.use_threads(min(_wanted_threads(), 2**30))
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
