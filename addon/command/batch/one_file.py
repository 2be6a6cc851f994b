"""One order from start to end."""

import base64
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from .... import kernel
from ...formats.conversion import PrecisionError
from ...formats.errors import FileError
from ..records import Order, Record
from ..reports.before_and_after import draw_states
from ..subcommands import (
    boolean,
    check,
    cut,
    hidden_parts,
    hollow,
    printable,
    recognize,
    repair,
    subdivide,
)
from ..subcommands.outcome import Outcome
from .output import Written, write_output

_COMMANDS: dict[str, Callable[[Order, Path, Path], Outcome]] = {
    "check": check.check,
    "repair": repair.repair,
    "boolean": boolean.boolean,
    "cut": cut.cut,
    "printable": printable.printable,
    "hollow": hollow.hollow,
    "subdivide": subdivide.subdivide,
    "recognize": recognize.recognize,
    "hidden-parts": hidden_parts.hidden_parts,
}


def carry_out(order: Order) -> Record:
    start = time.perf_counter()
    try:
        record = _record(order)
    except PrecisionError as error:
        record = Record(order.input, "unwritable", str(error))
    except FileError as error:
        record = Record(order.input, "unreadable", str(error))
    except OSError as error:
        record = Record(order.input, "unwritable", f"{order.output}: {error.strerror or error}")
    except (kernel.MeshError, kernel.RepairError) as error:
        record = Record(order.input, "failed", str(error))
    except MemoryError:
        record = Record(order.input, "failed", "There is not enough memory")
    except Exception as error:  # a fault of ours must cost this file only
        record = Record(order.input, "failed", f"Internal error: {type(error).__name__}: {error}")
    return replace(record, seconds=round(time.perf_counter() - start, 3))


def _record(order: Order) -> Record:
    target = Path(order.output or order.input)
    outcome = _COMMANDS[order.command](order, Path(order.input), target)
    written = write_output(outcome, outcome.document, order) if outcome.document else Written([])
    wanted = order.wants_pictures(outcome.status, outcome.objects) and outcome.states[0]
    pictures = draw_states(outcome.states) if wanted else []
    return Record(
        order.input,
        outcome.status,
        outcome.message,
        order.output if outcome.document else None,
        objects=outcome.objects,
        pictures=[base64.b64encode(png).decode() for png in pictures],
        lines=outcome.lines,
        dropped=written.dropped,
        original=written.original,
        untouched=written.untouched,
    )
