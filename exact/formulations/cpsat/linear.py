"""The interval model for problems with linear costs, in which every job runs."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

from ortools.sat.python.cp_model import CpModel, LinearExpr

from truegap.exact.formulations.load_rows import MAX_LOAD_TERMS
from truegap.exact.formulations.windows import last_ends, share_out
from truegap.heuristics.greedy import by_due_date
from truegap.models.instance import Instance
from truegap.models.problems.bases.linear import rates_of
from truegap.models.schedule import Orders, lay_out

# On a long horizon CP-SAT can creep through the starts one unit at a time, even on five jobs.
# Literals for the order of pairs give it something better to branch on, at a quadratic cost.
_LONG_HORIZON, _MOST_JOBS_IN_PAIRS = 10_000, 30


class LinearModel:
    """Job j starts at S_j ≥ r_j and ends at C_j = S_j + Σ_i p_ij x_ij, with Σ_i x_ij = 1.

    Minimise Σ α_j E_j + w_j T_j, where E_j ≥ d_j − C_j and T_j ≥ C_j − d_j. No two intervals of a
    machine overlap. Identical machines need no x: at most m jobs run at once. That would let a
    job of length 0 lie inside another, so it is used only where there is none.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.model = CpModel()
        times, last, rates = instance.times, last_ends(instance), rates_of(instance)
        self.largest = int(max(last.max(), rates.early.max(), rates.late.max()))
        self._rates = list(zip(*(column.tolist() for column in rates), strict=True))
        self._is_pooled = len(times) == 1 or bool((times == times[0]).all() and times.all())
        rows = 1 if self._is_pooled else len(times)
        self._times, self._last = times[:rows].tolist(), last[:rows].tolist()
        self._starts: list[Any] = []
        self._chosen: list[dict[int, Any]] = [{} for _ in range(rows)]
        self._intervals: list[list[Any]] = [[] for _ in range(rows)]

    def build(self, hint: Orders) -> Iterator[None]:
        """Add the model in short steps, between which the caller may stop."""
        costs, slots = [], sorted(lay_out(self.instance, hint))
        for job, machine, start, end in slots:
            costs += self._add_job(job, machine, int(start), int(end))
            yield
        machines = self.instance.num_machines
        for intervals in self._intervals:
            if self._is_pooled and machines > 1:
                self.model.add_cumulative(intervals, [1] * len(intervals), machines)
            else:
                self.model.add_no_overlap(intervals)
        is_long = max(map(max, self._last)) > _LONG_HORIZON
        if is_long and len(slots) <= _MOST_JOBS_IN_PAIRS and len(self._times) == machines:
            yield from self._pairs([slot.start + slot.end for slot in slots])
        if self.instance.definition.due_is_deadline:
            yield from self._completion_rows()
        self.model.minimize(LinearExpr.sum(costs))

    def _add_job(self, job: int, hinted_machine: int, hinted_start: int, hinted_end: int) -> Any:
        """Add the job's intervals, and return the terms of its cost."""
        model, release = self.model, int(self.instance.release[job])
        lengths = {
            i: times[job]
            for i, times in enumerate(self._times)
            if release + times[job] <= self._last[i][job]
        }
        start = model.new_int_var(
            release, max(self._last[i][job] - lengths[i] for i in lengths), ""
        )
        model.add_hint(start, hinted_start)
        self._starts.append(start)
        if self._is_pooled:
            self._intervals[0].append(model.new_fixed_size_interval_var(start, lengths[0], ""))
            end: Any = start + lengths[0]
        else:
            for i, length in lengths.items():
                x = self._chosen[i][job] = model.new_bool_var("")
                model.add_hint(x, i == hinted_machine)
                interval = model.new_optional_fixed_size_interval_var(start, length, x, "")
                self._intervals[i].append(interval)
            model.add_exactly_one(self._chosen[i][job] for i in lengths)
            end = start + sum(length * self._chosen[i][job] for i, length in lengths.items())
            model.add(end <= sum(self._last[i][job] * self._chosen[i][job] for i in lengths))

        first, last = release + min(lengths.values()), max(self._last[i][job] for i in lengths)
        target, early, late = self._rates[job]
        terms = []
        for rate, sign in ((early, -1), (late, 1)):
            least, most = sorted([sign * (first - target), sign * (last - target)])
            if rate and least >= 0:
                terms.append(rate * sign * (end - target))
            elif rate and most > 0:
                excess = model.new_int_var(0, most, "")
                model.add(excess >= sign * (end - target))
                model.add_hint(excess, max(0, sign * (hinted_end - target)))
                terms.append(rate * excess)
        return terms

    def _pairs(self, hinted_places: list[Any]) -> Iterator[None]:
        """A literal for the order of each pair, which says again that they do not overlap."""
        model, starts = self.model, self._starts
        for j, k in combinations(range(len(starts)), 2):
            is_before = model.new_bool_var("")
            model.add_hint(is_before, hinted_places[j] < hinted_places[k])
            for times, chosen in zip(self._times, self._chosen, strict=True):
                both = [chosen[job] for job in (j, k) if job in chosen]
                if self._is_pooled or len(both) == 2:
                    model.add(starts[j] + times[j] <= starts[k]).only_enforce_if([is_before, *both])
                    model.add(starts[k] + times[k] <= starts[j]).only_enforce_if(
                        [~is_before, *both]
                    )
            yield

    def _completion_rows(self) -> Iterator[None]:
        """On one machine, a set of jobs that ends by T has Σ p_j S_j ≤ T·P − (P² + Σ p_j²)/2.

        P is its total time. The sets are the jobs due first, which is where T binds.
        """
        times, order = self._times[0], by_due_date(self.instance)
        if sum(times) ** 2 * len(times) >= 2**53:
            return
        for size in range(len(times), 1, -1 - len(times) ** 2 // MAX_LOAD_TERMS):
            jobs = order[:size]
            lengths = [times[job] for job in jobs]
            work, squares = sum(lengths), sum(length**2 for length in lengths)
            starts = LinearExpr.weighted_sum([self._starts[job] for job in jobs], lengths)
            self.model.add(starts <= self._last[0][jobs[-1]] * work - (work**2 + squares) // 2)
            yield

    def orders(self, solution: Any) -> Orders:
        """Each machine's jobs by start, zero-length ones first."""
        starts = [solution.value(start) for start in self._starts]
        if self._is_pooled:
            runs = zip(starts, self._times[0], range(len(starts)), strict=True)
            return share_out(runs, self.instance.num_machines)
        return [
            share_out([(starts[j], times[j], j) for j in chosen if solution.value(chosen[j])], 1)[0]
            for chosen, times in zip(self._chosen, self._times, strict=True)
        ]
