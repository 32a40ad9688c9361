"""The versions that a published figure depends on."""

import platform
from importlib.metadata import version

import truegap


def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("ortools", "highspy", "pulp", "numba", "numpy")}
    return {"truegap": truegap.__version__, "python": platform.python_version(), **libraries}
