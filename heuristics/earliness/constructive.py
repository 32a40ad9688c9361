"""The paper's sequences that are built in one pass: `h3`, `h4` and the two starting sequences."""

from truegap.heuristics.earliness.sequences import (
    backward,
    cost,
    is_feasible,
    lwpt_order,
    ratios,
    sorted_by,
)
from truegap.heuristics.greedy import by_due_date
from truegap.models.instance import Instance


def h3(instance: Instance) -> list[int]:
    """Backward: put last the job with the smallest p/w among those that are on time there."""
    return backward(instance, sorted_by(ratios(instance)))


def h4(instance: Instance) -> list[int]:
    """LWPT order if it is feasible. Else backward, all eligible jobs at once in LWPT order."""
    lwpt = lwpt_order(instance)
    if is_feasible(instance, lwpt):
        return lwpt
    processing, due = instance.processing[lwpt].tolist(), instance.due[lwpt].tolist()
    waiting = sorted_by(due)
    end = sum(processing)
    ranks = []
    while waiting:
        eligible = []
        while waiting and due[waiting[-1]] >= end:
            eligible.append(waiting.pop())
        ranks += sorted(eligible, reverse=True)
        end -= sum(processing[rank] for rank in eligible)
    return [lwpt[rank] for rank in reversed(ranks)]


def ub1(instance: Instance) -> list[int]:
    """Backward: put last the longest job among those that are on time there."""
    return backward(instance, sorted_by(instance.processing.tolist(), descending=True))


def ub2(instance: Instance) -> list[int]:
    """Due-date order."""
    return by_due_date(instance)


def starting_sequence(instance: Instance) -> list[int]:
    """The better of `ub1` and `ub2`, from which the paper's searches start."""
    return min(ub1(instance), ub2(instance), key=lambda order: cost(instance, order))


def smith_sequence(instance: Instance) -> list[int]:
    """Backward: put last the shortest job that is on time there, the latest due on a tie."""
    return backward(instance, shortest_first(instance))


def shortest_first(instance: Instance) -> list[int]:
    """By processing time, the latest due first on a tie."""
    latest_first = sorted_by(instance.due.tolist(), descending=True)
    return sorted(latest_first, key=instance.processing.tolist().__getitem__)
