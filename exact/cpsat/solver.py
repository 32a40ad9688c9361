"""Running CP-SAT within a budget."""

import math
import warnings
from concurrent.futures import ThreadPoolExecutor, wait

from ortools.sat.python import cp_model

from truegap.exact.cpsat.model import IntervalModel
from truegap.heuristics.greedy import due_date_greedy, without_late_jobs
from truegap.models.budget import Budget
from truegap.models.errors import InputWarning, TruegapError
from truegap.models.instance import Instance
from truegap.models.result import Outcome
from truegap.models.schedule import Orders, Schedule

MAX_INTERVALS = 20_000
_POLL_SECONDS = 0.02


def is_within_limit(instance: Instance) -> bool:
    return instance.times.size <= MAX_INTERVALS


def cpsat(instance: Instance, budget: Budget) -> Outcome:
    """The method as users call it, which says so when it does not even start."""
    if not is_within_limit(instance):
        warnings.warn(
            f"The CP-SAT model would have {instance.times.size:,} intervals, more than the limit "
            f"of {MAX_INTERVALS:,}. It was not built.",
            InputWarning,
            stacklevel=1,
        )
    return solve_cpsat(instance, budget)


def solve_cpsat(instance: Instance, budget: Budget, start: Orders | None = None) -> Outcome:
    """Solve any of the three problems. `start` is a feasible hint, and the schedule to beat."""
    best = due_date_greedy(instance) if start is None else without_late_jobs(instance, start)
    if not is_within_limit(instance) or not budget.spare_memory():
        return Outcome(best, gave_up="memory")
    intervals = IntervalModel(instance)
    if any(budget.expired() for _ in intervals.build(best)):
        return Outcome(best)
    solver = cp_model.CpSolver()
    status = _search(solver, intervals.model, budget)
    gave_up = None if budget.spare_memory() else "memory"
    if status == cp_model.UNKNOWN:  # its objective and bound mean nothing
        return Outcome(best, gave_up=gave_up)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise TruegapError(f"CP-SAT ended as {solver.status_name(status)} on a feasible model.")
    best = min(intervals.orders(solver), best, key=lambda o: Schedule.from_orders(instance, o).cost)
    # The bound is an integer held in a float, which is exact within the method's precision.
    bound = max(0, math.floor(solver.best_objective_bound + 1e-6))
    return Outcome(best, bound, nodes=solver.num_branches, gave_up=gave_up)


def _search(
    solver: cp_model.CpSolver, model: cp_model.CpModel, budget: Budget
) -> cp_model.CpSolverStatus:
    """Search in a thread, so that this one can see Ctrl-C and watch the memory."""
    parameters = solver.parameters
    parameters.num_workers = budget.threads
    parameters.linearization_level = 2
    parameters.cp_model_probing_level = 0  # on the capacity rows it takes seconds, and finds little
    parameters.max_presolve_iterations = 1
    parameters.catch_sigint_signal = False
    parameters.absolute_gap_limit = 0
    parameters.max_time_in_seconds = budget.remaining()
    if budget.threads > 1:  # the default portfolio for few workers makes little of capacity rows
        parameters.extra_subsolvers.append("max_lp")
    with ThreadPoolExecutor(1) as pool:
        search = pool.submit(solver.solve, model)
        try:
            while not (search.done() or budget.expired()) and budget.spare_memory():
                wait([search], _POLL_SECONDS)
        finally:
            while not search.done():  # a stop that comes before the search begins is lost
                solver.stop_search()
                wait([search], _POLL_SECONDS)
        return search.result()
