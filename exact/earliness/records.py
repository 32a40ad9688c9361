"""Kernel argument types for the engine: compact indices, and named tuples of arrays."""

from typing import Annotated, Any

import numpy as np
from numba.core import types
from numpy.typing import NDArray

Indices = Annotated[NDArray[np.int32], types.int32[::1]]


def numba_type(record: Any) -> Any:
    """The type under which a kernel takes a NamedTuple whose fields are annotated arrays."""
    fields = [annotation.__metadata__[0] for annotation in record.__annotations__.values()]
    return types.BaseTuple.from_types(fields, record)
