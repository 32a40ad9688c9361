"""The CP-SAT and MILP formulations, and the LP bounds."""

from truegap.catalogue.method import Method

METHODS: tuple[Method, ...] = ()
