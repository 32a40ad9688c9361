"""Looking for schedules from a solved node. No bound that is computed here is kept."""

from collections.abc import Iterator

import numpy as np

from truegap.exact.selection.parallel.branching import committed, rounded
from truegap.exact.selection.parallel.master import FractionalSchedule
from truegap.exact.selection.parallel.nodes import Node, NodeSolver
from truegap.exact.selection.parallel.shop import MachinePath
from truegap.heuristics.selection.local_search import WARM, LocalSearch, short_cooling
from truegap.models.schedule import Orders

_CHOICES = 3  # paths that a dive may try for one machine
_JITTER = 0.5  # it scales each share by a random factor from here to 1, so that dives differ
_STEPS_PER_MACHINE = 2  # which leaves it as many steps to back up as to go down
_Given = dict[int, list[int]]  # from a machine to its jobs


class Diver:
    def __init__(self, solver: NodeSolver) -> None:
        self.solver, self.incumbent = solver, solver.incumbent
        self.nodes = 0
        self._search = LocalSearch(self.incumbent.instance)
        self._rng = np.random.default_rng(0)

    def round(self, node: Node) -> None:
        if node.plan is not None:
            self._offer(rounded(node.shop, node.plan))

    def dive(self, node: Node) -> Iterator[None]:
        if node.plan is not None and node.bound < self.incumbent.cost:
            self._polish(node, node.plan)
            yield
            yield from self._fix_paths(node) if node.support else self._fix_starts(node)

    def _offer(self, orders: Orders) -> None:
        self._search.restart(orders)
        self.incumbent.offer(self._search.orders)

    def _polish(self, node: Node, plan: FractionalSchedule) -> None:
        """Anneal from the rounded plan, among the jobs that it uses."""
        instance, jobs = self.incumbent.instance, node.shop.num_jobs
        shop = node.shop.barring(slice(None), np.bincount(plan.job, minlength=jobs) == 0)
        narrowed = shop.narrowed(instance, instance.weight)
        search = LocalSearch(narrowed, self._rng, rounded(node.shop, plan))
        search.run(short_cooling(jobs), self.solver.budget, target=node.bound, heat=WARM)
        self._offer(search.orders)

    def _fix_starts(self, node: Node) -> Iterator[None]:
        """Commit to the plan's surest choices, a few at a time."""
        while node.plan is not None and node.sides and node.bound < self.incumbent.cost:
            node = node.child(committed(node.shop, node.plan, self._rng) or node.sides[0])
            self.nodes += 1
            yield from self.solver.solve(node)
            self.round(node)
            yield

    def _fix_paths(self, node: Node) -> Iterator[None]:
        """Give one machine after another a path of the plan, backing up a few times."""
        machines = len(self.incumbent.best)
        stack = self._choices(node, {})
        for _ in range(_STEPS_PER_MACHINE * machines):
            if not stack:
                return
            parent, column, given = stack.pop()
            if parent.bound >= self.incumbent.cost:
                continue
            shop, machine = parent.shop.running(column)
            given = given | {machine: column.jobs.tolist()}
            child = parent.child(shop)
            self.nodes += 1
            if len(given) < machines:
                yield from self.solver.solve(child, roughly=True)
            self._offer([given.get(machine, []) for machine in range(machines)])
            stack += self._choices(child, given)
            yield

    def _choices(self, node: Node, given: _Given) -> list[tuple[Node, MachinePath, _Given]]:
        """A few of the plan's larger columns, the most promising last."""
        scores = [share * self._rng.uniform(_JITTER, 1) for share, _ in node.support]
        return [(node, node.support[index][1], given) for index in np.argsort(scores)[-_CHOICES:]]
