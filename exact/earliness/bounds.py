"""The paper's bounds that take one sort: `lwpt`, `weight-relaxation` and `smith`."""

from truegap.heuristics.earliness.constructive import h3, smith_sequence
from truegap.heuristics.earliness.sequences import cost, earliness, lwpt_order
from truegap.models.instance import Instance

PLACES = 64  # fractions are summed to this many binary places, each rounded down


def whole_bound(fine_bound: int) -> int:
    """A bound that is held to `PLACES` binary places, rounded up because costs are whole."""
    return -(-fine_bound >> PLACES)


def lwpt(instance: Instance) -> int:
    """Σw·d − Σw·C in LWPT order, where Σw·C is largest (Theorem 3), and at least 0."""
    return max(0, cost(instance, lwpt_order(instance)))


def weight_relaxation(instance: Instance) -> int:
    """The cost of `h3` under the largest weights u ≤ w for which it is in LWPT order.

    It is optimal under u, and no sequence costs less under w than under u. Each u/p is the
    smallest w/p from that job on.
    """
    processing, weight = instance.processing.tolist(), instance.weight.tolist()
    order = h3(instance)
    least_weight, its_time = 1, 0
    bound = 0
    for job, early in zip(reversed(order), reversed(earliness(instance, order)), strict=True):
        if weight[job] * its_time < least_weight * processing[job]:
            least_weight, its_time = weight[job], processing[job]
        if its_time:
            bound += (least_weight * processing[job] * early << PLACES) // its_time
        else:  # jobs of length 0 at the very end can be no later, so they keep their weight
            bound += weight[job] * early << PLACES
    return whole_bound(bound)


def smith(instance: Instance) -> int:
    """Σ min(E, p) on the backward sequence of shortest jobs, times the smallest weight.

    docs/earliness.md proves it.
    """
    processing = instance.processing.tolist()
    order = smith_sequence(instance)
    capped = map(min, earliness(instance, order), (processing[job] for job in order))
    return int(instance.weight.min()) * sum(capped)
