"""The engine, heuristics and bounds for `tardy` and `jit` on several machines."""

from truegap.catalogue.method import Method

METHODS: tuple[Method, ...] = ()
