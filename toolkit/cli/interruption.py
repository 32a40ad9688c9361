"""Ctrl-C in a command that runs a study."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from typer import Exit

_INTERRUPTED = 130  # the exit status that shells give a command which Ctrl-C ended


@contextmanager
def ending_on_ctrl_c(out: Path | None) -> Iterator[None]:
    """End with no traceback, and say whether the results so far are kept."""
    try:
        yield
    except KeyboardInterrupt:
        advice = "The same command goes on from here." if out else "--out DIR would keep results."
        print(f"Interrupted. {advice}", file=sys.stderr)
        raise Exit(_INTERRUPTED) from None
