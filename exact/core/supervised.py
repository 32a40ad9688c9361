"""Running a solver in a child process, for models on which it cannot be trusted to stop in time."""

import pickle
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from truegap.models.errors import TruegapError
from truegap.models.result import Outcome
from truegap.models.runtime.budget import Budget
from truegap.models.runtime.isolation import (
    CancelledError,
    Isolated,
    IsolationError,
    OutOfMemoryError,
)
from truegap.models.runtime.output import whole_file

Report = Callable[[Outcome], None]  # hears each better outcome, as the search goes on
ReportingSearch = Callable[[Budget, Report], Outcome]


def supervised(search: ReportingSearch, budget: Budget) -> Outcome:
    """Building and presolve see neither clock nor memory, so they run where they can be killed.

    The child keeps the last outcome that it reported in a file, which is what remains if it is.
    """
    with (
        # On Windows a solver that is still dying holds its files. That must not lose the outcome.
        tempfile.TemporaryDirectory(prefix="truegap-", ignore_cleanup_errors=True) as folder,
        Isolated(memory_limit=budget.spare_memory(), is_cancelled=budget.expired) as child,
    ):
        record = Path(folder, "outcome")
        try:
            limits = (budget.remaining(), budget.memory_limit, budget.threads, budget.solver)
            return child.call(_child_main, search, limits, record)
        except (CancelledError, OutOfMemoryError) as stop:
            outcome = pickle.loads(record.read_bytes()) if record.exists() else Outcome(None)
            gave_up = "memory" if isinstance(stop, OutOfMemoryError) else None
            return replace(outcome, gave_up=gave_up)
        except IsolationError as error:
            raise TruegapError(f"The solver failed. {error}") from None


def _child_main(
    search: ReportingSearch, limits: tuple[float, int, int, str | None], record: Path
) -> Outcome:
    def report(outcome: Outcome) -> None:
        with whole_file(record) as scratch:
            scratch.write_bytes(pickle.dumps(outcome))

    tempfile.tempdir = str(record.parent)  # so that a killed solver's files go with it
    return search(Budget(*limits), report)
