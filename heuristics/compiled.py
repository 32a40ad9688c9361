"""`@kernel`: a Numba function with one signature, compiled when its module is imported.

The signature comes from the annotations below. Read-only array types accept writable arrays too.
A kernel cannot see the clock or Ctrl-C, so each call must do only milliseconds of work. Numba's
cache does not notice a change in another file, so a kernel calls only kernels of its own file.
Reductions such as `array.sum()` make loading a kernel import SciPy, so kernels loop instead.
"""

import inspect
import sys
from collections.abc import Callable
from typing import Annotated, Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event, types
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numpy.typing import NDArray

from truegap.models.budget import clock

Ints = Annotated[NDArray[np.int64], types.Array(types.int64, 1, "C", readonly=True)]
IntTable = Annotated[NDArray[np.int64], types.Array(types.int64, 2, "C", readonly=True)]
Floats = Annotated[NDArray[np.float64], types.Array(types.float64, 1, "C", readonly=True)]
Flags = Annotated[NDArray[np.bool_], types.Array(types.boolean, 1, "C", readonly=True)]
MutableInts = Annotated[NDArray[np.int64], types.int64[::1]]
MutableIntTable = Annotated[NDArray[np.int64], types.int64[:, ::1]]
MutableFloats = Annotated[NDArray[np.float64], types.float64[::1]]
MutableFlags = Annotated[NDArray[np.bool_], types.boolean[::1]]

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}
Function = TypeVar("Function", bound=Callable[..., Any])


class _Announcer(event.Listener):
    """Says once why the first run is slow. Loading from the cache raises no such event."""

    announced = False

    def on_start(self, _: Any) -> None:
        if not self.announced:
            self.announced = True
            print(
                "truegap: compiling its kernels for this machine. This is not charged to any "
                "time limit, and is cached for later runs where the disk allows.",
                file=sys.stderr,
            )

    def on_end(self, _: Any) -> None:
        pass


_ANNOUNCER = _Announcer()
_QUICK_CACHE_VERSIONS = {(0, 68)}  # it leans on Numba's internals, so only where that is tested


class _QuickCache(FunctionCache):
    """Loads machine code without first setting up the compiler, which takes half of a small solve.

    Cached code needs only Numba's runtime. A kernel that must be compiled sets up the rest itself.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def kernel(function: Function) -> Function:
    """Compile `function` for its annotated argument types, without the GIL."""
    parameters = inspect.signature(function).parameters.values()
    signature = tuple(_numba_type(parameter.annotation) for parameter in parameters)
    with clock.paused(), event.install_listener("numba:compile", _ANNOUNCER):
        try:
            compiled: Any = numba.njit(nogil=True, cache=True)(function)
            if numba.version_info.short in _QUICK_CACHE_VERSIONS:
                compiled._cache = _QuickCache(function)
            compiled.compile(signature)
            compiled.disable_compile()
        except (RuntimeError, OSError):  # nowhere to write the cache
            compiled = numba.njit(signature, nogil=True)(function)
    return cast(Function, compiled)


def _numba_type(annotation: Any) -> Any:
    return _SCALARS[annotation] if isinstance(annotation, type) else annotation.__metadata__[0]
