"""Solving one node of the tree: its prices, its bound, what they rule out, and its split."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from truegap.exact.core.pricing import PriceSearch
from truegap.exact.selection.parallel.branching import split
from truegap.exact.selection.parallel.flow_master import FlowMaster
from truegap.exact.selection.parallel.incumbent import ShopIncumbent
from truegap.exact.selection.parallel.master import TOLERANCE, FractionalSchedule, Master
from truegap.exact.selection.parallel.path_master import PathMaster
from truegap.exact.selection.parallel.relaxation import Priced, ShopRelaxation
from truegap.exact.selection.parallel.shop import Array, MachinePath, Shop
from truegap.models.runtime.budget import Budget

_NARROW = 1.0  # the mean slack, in mean job lengths, up to which the flow master serves
_FIRST_ENTRIES = 100_000  # about how many entries a master starts with, at most
_FIRST_PATHS_PER_JOB, _FIRST_FLOWS_PER_KIND = 3, 30  # more make fewer rounds, but slower ones
_SMOOTHING = 0.9, 0.7, 0.4, 0.0  # the weight of the best prices so far, in each try of a round
_SURE_TRIES = 2  # of those, how many are made even if the first found a path
_TAIL = 0.01  # the share of a node's gap that column generation may leave open
_ROUNDS_TO_TIRE = 4  # after so many rounds, a node that cannot be pruned leaves four times that
_DIVE_ROUNDS = 30  # of column generation at a step of a dive, which needs no exact bound
_ROUNDS_PER_JOB = 100  # of column generation at most, in case rounding errors make it cycle
_STEPS_PER_TURN = 10  # subgradient steps between yields
_ROOT_PATIENCE = 8  # steps without a better bound, before the step shrinks
_MOST_WARM_ROUNDS = 100  # subgradient steps from a parent's prices, which are nearly right


@dataclass
class Node:
    """No schedule in `shop` that beats the best one costs less than `bound`."""

    shop: Shop
    bound: int
    prices: Array
    columns: list[MachinePath]
    depth: int = 0
    # Solving fills these in, unless it prunes the node.
    plan: FractionalSchedule | None = None
    support: list[tuple[float, MachinePath]] = field(default_factory=list)
    sides: tuple[Shop, ...] = ()

    def child(self, shop: Shop) -> "Node":
        return Node(shop, self.bound, self.prices, self.columns, self.depth + 1)


class NodeSolver:
    """Works on one part. Its generators yield between short steps, and may raise MemoryError."""

    def __init__(self, incumbent: ShopIncumbent, budget: Budget) -> None:
        self.incumbent, self.budget, self.grid = incumbent, budget, incumbent.grid
        self.root = Node(incumbent.shop, 0, incumbent.prices, [])
        self._relaxation = ShopRelaxation(self.root.shop, self.grid, budget)
        self._flow: FlowMaster | None = None

    def ascend(self, rounds: int) -> Iterator[None]:
        """Improve the root's prices by subgradient steps, which need no linear program."""
        root, jobs = self.root, self.root.shop.num_jobs
        path_length = max(1, *map(len, self.incumbent.best))
        most_paths = min(_FIRST_PATHS_PER_JOB * jobs, 1 + _FIRST_ENTRIES // path_length)
        seen: deque[MachinePath] = deque(maxlen=most_paths)
        ascent = PriceSearch(root.prices, self.grid, 0, self._relaxation.highest, _ROOT_PATIENCE)
        best = self._relaxation.at(root.prices)
        for _ in range(0, rounds, _STEPS_PER_TURN):
            best = self._relaxation.climb(ascent, _STEPS_PER_TURN, self._cost, best, seen)
            if self.prunes(root, best):
                return
            yield
        root.columns = list(seen)

    def _cost(self) -> int:
        return self.incumbent.cost

    def prunes(self, node: Node, priced: Priced) -> bool:
        """Costs are whole, so the bound rounds up. At the best cost, nothing better is left."""
        node.bound, node.prices = max(node.bound, -(-priced.value // self.grid)), priced.prices
        if node is self.root:
            self.incumbent.offer_prices(priced.prices, priced.value)
        return node.bound >= self.incumbent.cost

    def solve(self, node: Node, roughly: bool = False) -> Iterator[None]:
        """Raise the node's bound by column generation, narrow it by reduced cost, and split it."""
        relaxation = ShopRelaxation(node.shop, self.grid, self.budget)
        self._relaxation = relaxation
        best = relaxation.at(node.prices, exactly=True)
        if node is self.root:  # another search may have found better prices meanwhile
            best = best.or_better(relaxation.at(self.incumbent.prices, exactly=True))
        if self.prunes(node, best):
            return
        best, columns = self._warm_up(node, best)
        if self.prunes(node, best):
            return
        master = self._master(node, best, columns)
        for rounds in count():
            if not master.solve(best, self.budget):
                return
            if rounds >= (_DIVE_ROUNDS if roughly else _ROUNDS_PER_JOB * node.shop.num_jobs):
                break
            added = 0
            if not self._has_converged(node, master, best, rounds):
                best, added = self._add_columns(master, best)
            if self.prunes(node, best):
                return
            if not added and not master.widen():
                break
            yield

        if isinstance(master, PathMaster):
            node.columns, node.support = master.best_columns(), master.support()
        node.shop = relaxation.fixed(best, self.incumbent.cost)
        plan = master.plan()
        node.plan = plan.within(node.shop)
        # Where fixing has cut into a plan that cannot be split, the node comes round again.
        is_outdated = len(node.plan.job) < len(plan.job)
        node.sides = split(node.shop, node.plan) or ((node.shop,) if is_outdated else ())

    def _warm_up(self, node: Node, best: Priced) -> tuple[Priced, list[MachinePath]]:
        """Subgradient steps from the parent's prices. They spare long paths many master rounds."""
        columns = best.columns
        if node is self.root or self._flow:
            return best, columns
        rounds = min(_MOST_WARM_ROUNDS, 2 * max(map(len, best.paths)) // len(best.paths))
        ascent = self._relaxation.search_from(best)
        return self._relaxation.climb(ascent, rounds, self._cost, best, columns), columns

    def _master(self, node: Node, best: Priced, columns: list[MachinePath]) -> Master:
        shop = node.shop
        if self._flow:
            self._flow.move_to(shop)
        elif node is self.root and _is_narrow(shop):
            self._flow = FlowMaster(
                shop, node.columns[-_FIRST_FLOWS_PER_KIND * len(shop.machines) :]
            )
            node.columns = []
        paths = columns[::-1] + node.columns  # the likeliest first, since not all may find room
        return self._flow or PathMaster(shop, self.grid, best, self.incumbent.cost, paths)

    def _has_converged(self, node: Node, master: Master, best: Priced, rounds: int) -> bool:
        """Whether to stop generating columns. Patience wanes once the node cannot be pruned."""
        cost, bound = self.incumbent.cost, best.value / self.grid
        if master.value > cost - 1 + TOLERANCE:
            return False
        impatience = 1 if self._flow or node is self.root else (1 + rounds / _ROUNDS_TO_TIRE) ** 2
        return master.value - bound <= _TAIL * impatience * (cost - bound)

    def _add_columns(self, master: Master, best: Priced) -> tuple[Priced, int]:
        """Price once more. Returns the best prices so far, and 0 if the master got nothing new.

        The duals swing widely, so prices are tried between them and the best so far (Wentges'
        smoothing). After two tries, they move nearer to the duals only while no path is found.
        """
        added = 0
        for attempt, smoothing in enumerate(_SMOOTHING):
            if added and attempt >= _SURE_TRIES:
                break
            duals = np.clip(self.grid * master.prices, 0, self._relaxation.highest)
            mixed = smoothing * best.prices + (1 - smoothing) * duals
            priced = self._relaxation.at(np.rint(mixed).astype(np.int64), exactly=True)
            best = best.or_better(priced)
            added += master.add(priced.columns)
        return best, added


def _is_narrow(shop: Shop) -> bool:
    slack = (shop.due - shop.release - shop.times)[shop.allowed]
    return slack.sum(dtype=float) <= _NARROW * shop.times[shop.allowed].sum(dtype=float)
