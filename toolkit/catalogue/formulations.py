"""The formulations for general solvers."""

from truegap.catalogue.method import OWN, SELECTION, Method
from truegap.exact.scaling import Precision

METHODS: tuple[Method, ...] = (
    Method(
        "cpsat",
        "exact",
        (*SELECTION, "earliness"),
        "exact.cpsat.solver:solve_cpsat",
        OWN,
        "CP-SAT on an interval model, with capacity rows for tardy and jit",
        machines="any",
        precision=Precision(time=2**31, objective=2**40),
        is_practical=lambda instance: instance.times.size <= 2_000,
    ),
)
