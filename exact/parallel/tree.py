"""Branch-and-price, and the dives that look for schedules from its nodes."""

import heapq
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from truegap.exact.one_machine.occurrences import MAX_OCCURRENCES
from truegap.exact.parallel.branching import Plan, rounded, split
from truegap.exact.parallel.master import TOLERANCE, Column, Master
from truegap.exact.parallel.part import Part
from truegap.exact.parallel.relaxation import Priced, Relaxation
from truegap.exact.parallel.shop import Array, Shop
from truegap.exact.pricing import PriceSearch, price_grid
from truegap.heuristics.local_search import LocalSearch
from truegap.models.budget import MEGABYTE, Budget
from truegap.models.schedule import Orders

_MOST_JOBS = 1500  # for a linear program; larger parts get subgradient steps alone
_DIVE = 0.4
_SUB = 100
_SMOOTHING = (0.9, 0.7)
_SETTLED = 0.02


@dataclass
class Node:
    """No schedule in `shop` that beats the best one costs less than `bound`."""

    shop: Shop
    bound: int
    prices: Array
    columns: list[Column]
    depth: int = 0
    plan: Plan = field(default_factory=list)

    def child(self, shop: Shop) -> "Node":
        return Node(shop, self.bound, self.prices, self.columns, self.depth + 1)


class Tree:
    """The search on one part. It raises MemoryError if the programs or the nodes do not fit."""

    def __init__(self, part: Part, budget: Budget) -> None:
        shop = part.shop
        longest_path = min(shop.num_jobs**2, MAX_OCCURRENCES)
        largest_sum = max(shop.penalty, int(shop.weight.max())) * longest_path
        if largest_sum >= 2**62:
            raise MemoryError("The prices do not fit in 64 bits.")
        self.part, self.budget, self.grid = part, budget, price_grid(largest_sum)
        self._relaxation = Relaxation(shop, self.grid, budget)
        self._search = LocalSearch(part.instance)
        self._rng = np.random.default_rng(0)
        self._dive_nodes = 0

    def ascend(self, rounds: int) -> Iterator[Node]:
        """The root after each few subgradient steps, which need no linear program."""
        part, relaxation = self.part, self._relaxation
        seen: deque[Column] = deque(maxlen=3 * min(part.shop.num_jobs, _MOST_JOBS))

        def bound_and_slope(prices: Array) -> tuple[int, Array]:
            priced = relaxation.at(prices)
            seen.extend(Column(*each) for each in enumerate(priced.paths))
            return priced.value, relaxation.slope(priced)

        prices = _first_prices(part.shop, part.orders) * self.grid
        ascent = PriceSearch(prices, self.grid, 0, relaxation.highest, patience=8)
        for _ in range(0, rounds, 10):
            ascent.improve(bound_and_slope, lambda: part.cost, self.budget, rounds=10)
            part.raise_bound(ascent.lower_bound, is_root=True)
            yield Node(relaxation.shop, ascent.lower_bound, ascent.prices, list(seen))

    def steps(self) -> Iterator[None]:
        """Take the node of least bound, the deepest among equals, until none is left."""
        part, jobs = self.part, self.part.shop.num_jobs
        for root in self.ascend(_SUB if jobs <= _MOST_JOBS else 2000):  # noqa: B007
            yield
        if jobs > _MOST_JOBS:
            return
        serial = count()
        waiting = [(root.bound, 0, 0, root)]
        set_aside = part.cost  # the least bound among the nodes that could not be split
        while waiting and waiting[0][0] < part.cost:
            if part.nodes % 64 == 63 and self.budget.spare_memory() < 20 * MEGABYTE:
                raise MemoryError("The open nodes do not fit.")
            node = heapq.heappop(waiting)[-1]
            part.nodes += 1
            yield from self._solve(node)
            if node is root:
                part.shop = root.shop
            sides = None
            if node.bound < part.cost:
                self._offer(rounded(node.shop, node.plan))
                sides = split(node.shop, node.plan)
            if sides is None:
                set_aside = min(set_aside, node.bound)
            for shop in reversed(sides or ()):
                heapq.heappush(waiting, (node.bound, -node.depth, -next(serial), node.child(shop)))
            part.raise_bound(min(set_aside, waiting[0][0]) if waiting else set_aside)
            yield
            if sides and self._dive_nodes < _DIVE * part.nodes:
                yield from self._dive(node)

    def _solve(self, node: Node) -> Iterator[None]:
        """Raise the node's bound by column generation, and narrow its shop by reduced cost."""
        relaxation = Relaxation(node.shop, self.grid, self.budget, like=self._relaxation)
        self._relaxation = relaxation
        best = relaxation.at(node.prices, exactly=True)
        if self.prunes(node, best):
            return
        master = Master(node.shop, node.columns)
        while master.solve(self.budget):
            is_settled = master.value <= min(
                node.bound + TOLERANCE, best.value / self.grid + _SETTLED
            )
            added = 0
            if not is_settled:
                best, added = self._add_columns(master, best)
                if self.prunes(node, best):
                    return
            if not added:
                node.columns, node.plan = master.best_columns(), master.support()
                node.shop = relaxation.fixed(best, self.part.cost)
                return
            yield

    def _add_columns(self, master: Master, best: Priced) -> tuple[Priced, int]:
        """Price once more. Returns the best prices so far, and how many paths the master got.

        The duals swing widely, so prices are tried between them and the best so far (Wentges'
        smoothing), and nearer to the duals only while that finds no path.
        """
        added = 0
        for attempt, smoothing in enumerate((*_SMOOTHING, 0.4, 0)):
            if added and attempt >= len(_SMOOTHING):
                break
            mixed = smoothing * best.prices + (1 - smoothing) * self.grid * master.prices
            priced = self._relaxation.at(np.rint(mixed).astype(np.int64), exactly=True)
            best = max(best, priced, key=lambda each: each.value)
            paths = enumerate(priced.paths)
            added += master.add(Column(*each) for each in paths if master.would_gain(*each))
        return best, added

    def prunes(self, node: Node, priced: Priced) -> bool:
        """Costs are whole, so the bound rounds up. At the best cost, nothing better is left."""
        node.bound, node.prices = max(node.bound, -(-priced.value // self.grid)), priced.prices
        if node.depth == 0:
            self.part.raise_bound(node.bound, is_root=True)
        return node.bound >= self.part.cost

    def _offer(self, orders: Orders) -> None:
        self._search.restart(orders)
        self.part.offer(self._search.orders)

    def _dive(self, node: Node) -> Iterator[None]:
        """Give one machine after another a path of the plan, backing up a few times.

        This only finds schedules. No bound that it computes is kept.
        """
        machines = len(self.part.orders)
        stack: list[tuple[Node, Column, dict[int, list[int]]]]
        stack = [(node, column, {}) for column in self._candidates(node)]
        for _ in range(2 * machines):
            if not stack:
                return
            parent, column, given = stack.pop()
            if parent.bound >= self.part.cost:
                continue
            shop, given = _give(parent.shop, column, given)
            child = parent.child(shop)
            self._dive_nodes += 1
            if len(given) < machines:
                yield from self._solve(child)
            self._offer([given.get(machine, []) for machine in range(machines)])
            stack += [(child, column, given) for column in self._candidates(child)]
            yield

    def _candidates(self, node: Node) -> list[Column]:
        """A few of the plan's larger columns, the most promising last."""
        scores = [share * self._rng.uniform(0.5, 1) for share, _ in node.plan]
        return [node.plan[index][1] for index in np.argsort(scores)[-3:]]


def _give(
    shop: Shop, column: Column, given: dict[int, list[int]]
) -> tuple[Shop, dict[int, list[int]]]:
    """The shop that is left once a machine of the column's kind runs its path."""
    kind, path = column
    machines = list(shop.machines)
    machine, machines[kind] = machines[kind][0], machines[kind][1:]
    weight = shop.weight.copy()
    weight[path] = 0
    shop = replace(shop.barring(slice(None), path), weight=weight, machines=tuple(machines))
    if not machines[kind]:
        shop = shop.barring(kind, slice(None))
    return shop, given | {machine: path.tolist()}


def _first_prices(shop: Shop, orders: Orders) -> np.ndarray:
    """Charge for time at the rate that the missed jobs would typically pay."""
    is_missed = np.ones(shop.num_jobs, dtype=np.bool_)
    is_missed[[job for order in orders for job in order]] = False
    length = shop.times.min(axis=0) + 1.0
    rate = np.quantile((shop.weight / length)[is_missed], 0.75)
    return np.minimum(shop.weight, rate * length)
