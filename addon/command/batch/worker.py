"""A process that does one order after another, as they arrive on its standard input."""

import json
import os
import shutil
import sys
from dataclasses import asdict
from pathlib import Path

from ..records import Order
from .one_file import carry_out


def serve() -> int:
    """Each line is an order and the path for its record. Ends when the command does, or dies."""
    staging = path = ""
    for line in sys.stdin:
        fields, path = json.loads(line)
        order = Order(**fields)
        staging = order.staging
        Path(path + ".new").write_text(json.dumps(asdict(carry_out(order))))
        os.replace(path + ".new", path)
    if staging and os.path.exists(
        path
    ):  # nobody has taken the record, so nobody will take the output
        shutil.rmtree(staging, ignore_errors=True)
    return 0


if __name__ == "__main__":
    sys.exit(serve())
