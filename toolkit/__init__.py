"""Prove optimal machine schedules, and measure how far heuristics and bounds are from them.

The names in `__all__`, and `truegap.testing`, are the public interface. Each loads on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from truegap.models.checker import Verdict
    from truegap.models.errors import ContradictionError, InputError, InputWarning, TruegapError
    from truegap.models.families import generate
    from truegap.models.instance import Instance
    from truegap.models.result import Result
    from truegap.models.schedule import Schedule
    from truegap.solving import solve

__version__ = "0.1.0"

_HOMES = {
    "ContradictionError": "models.errors",
    "HuntResult": "hunting.result",
    "InputError": "models.errors",
    "InputWarning": "models.errors",
    "Instance": "models.instance",
    "Result": "models.result",
    "Schedule": "models.schedule",
    "Study": "studies.study",
    "TruegapError": "models.errors",
    "Verdict": "models.checker",
    "check": "checking",
    "compare": "studies.comparing",
    "export": "exporting",
    "gantt": "reports.gantt",
    "generate": "models.families",
    "hunt": "hunting.hunt",
    "load_study": "studies.study",
    "read": "models.files.reading",
    "reproduce": "reproduction.reproduce",
    "solve": "solving",
    "write": "models.files.writing",
}

__all__ = [
    "ContradictionError",
    "InputError",
    "InputWarning",
    "Instance",
    "Result",
    "Schedule",
    "TruegapError",
    "Verdict",
    "generate",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'truegap' has no attribute {name!r}")
    return getattr(import_module(f"truegap.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
