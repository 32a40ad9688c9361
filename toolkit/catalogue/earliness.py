"""The engine, heuristics and bounds for `earliness`."""

from truegap.catalogue.method import Method

METHODS: tuple[Method, ...] = ()
