"""Starting a process so that everything which it starts can be found and stopped, on any system.

Process groups are not portable, and a daemon leaves its group and loses its parent. But it keeps
its environment, so each family of processes is marked by a variable there.
"""

import os
import secrets
import signal
import subprocess
import time
from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from typing import Any

import psutil

_PAUSE_SECONDS = 0.002  # between rounds of stopping, in which the processes can end
_LONGEST_STOPPING = 10.0  # a process that is stuck in the kernel is not waited for any longer


def new_mark() -> str:
    """The name of an environment variable that no other family of processes has."""
    return f"TRUEGAP_{secrets.token_hex(8).upper()}"


def start_marked(
    command: Sequence[str], mark: str, environment: Mapping[str, str] = os.environ, **options: Any
) -> "subprocess.Popen[bytes]":
    """Start a command under a mark, and out of the reach of the terminal's Ctrl-C."""
    return subprocess.Popen(
        command,
        env={**environment, mark: "1"},
        start_new_session=True,  # each system ignores the other's option
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        **options,
    )


def stop_marked(mark: str, spared: Container[int] = (), parent: int | None = None) -> None:
    """Kill every process with this mark, and all that descends from one of them or from `parent`.

    `spared` holds the ids of processes to leave alone. Listing all that ran before the mark was
    given out saves looking at them.
    """
    deadline = time.monotonic() + _LONGEST_STOPPING
    while time.monotonic() < deadline:
        found = set(_descendants(parent)) if parent else set()
        for pid in psutil.pids():
            with suppress(psutil.Error, OSError):
                if pid not in spared and mark in (process := psutil.Process(pid)).environ():
                    found |= {process, *_descendants(pid)}
        if not [process for process in found if process.pid not in spared and kill(process)]:
            return
        time.sleep(_PAUSE_SECONDS)


def kill(process: psutil.Process) -> bool:
    """False if the process has ended already, or is not ours to stop."""
    with suppress(psutil.Error):
        if is_alive(process):
            process.kill()
            return True
    return False


def is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def memory_below(pid: int) -> int:
    """The bytes that a process's descendants hold."""
    total = 0
    for process in _descendants(pid):
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total


def _descendants(pid: int) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return psutil.Process(pid).children(recursive=True)
    return []


def describe_exit(status: int | None) -> str:
    """How a process ended, from its status as `subprocess` gives it."""
    if status is not None and status >= 0xC0000000:  # how Windows reports a crash
        return f"crashed with the code 0x{status:X}"
    if status is None or status >= 0:
        return f"exited with status {status}"
    with suppress(ValueError):
        return f"crashed with {signal.Signals(-status).name} ({signal.strsignal(-status)})"
    return f"crashed with signal {-status}"
