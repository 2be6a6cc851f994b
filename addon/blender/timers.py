"""Timers that run once at a time, and leave nothing behind when they are stopped."""

from collections.abc import Callable

import bpy

Timer = Callable[[], float | None]


def start(timer: Timer, seconds: float) -> None:
    # One that is not persistent is dropped when a file is opened, but released only by the window's
    # event loop. Without a window it would keep `bpy` alive, and Python would hang at its exit.
    if not bpy.app.timers.is_registered(timer):
        bpy.app.timers.register(timer, first_interval=seconds, persistent=True)


def stop(timer: Timer) -> None:
    if bpy.app.timers.is_registered(timer):
        bpy.app.timers.unregister(timer)
