"""The engine, heuristics and bounds for `tardy` and `jit` on one machine."""

from truegap.catalogue.method import Method

METHODS: tuple[Method, ...] = ()
