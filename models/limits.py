"""The sizes past which input is refused. docs/input.md lists them for users."""

from truegap.models.errors import InputError

MAX_JOBS = 1_000_000
MAX_MACHINES = 1_000
MAX_TIMES = 20_000_000  # machines × jobs
MAX_DIGITS = 30  # on either side of the decimal point


def check_size(jobs: int, machines: int) -> None:
    """Refuse an instance by its dimensions, before memory is taken for it."""
    if jobs > MAX_JOBS:
        raise InputError(f"{jobs:,} jobs are more than the limit of {MAX_JOBS:,}.")
    if machines > MAX_MACHINES:
        raise InputError(f"{machines:,} machines are more than the limit of {MAX_MACHINES:,}.")
    if jobs * machines > MAX_TIMES:
        raise InputError(
            f"{jobs:,} jobs on {machines:,} machines need more than the limit of "
            f"{MAX_TIMES:,} processing times."
        )
