"""Reading a fractional plan: how to split it, and the schedule nearest to it.

Every rule gives two shops that between them hold all the schedules of the parent, so the plan's
floats decide only how fast the search goes. None names a machine, only a kind, so identical
machines cause no symmetric branches.
"""

from dataclasses import replace

import numpy as np

from truegap.exact.parallel.master import TOLERANCE, Column
from truegap.exact.parallel.shop import BARRED, Shop
from truegap.models.schedule import Orders

Plan = list[tuple[float, Column]]
Split = tuple[Shop, Shop]  # the side nearer to the plan comes first


def split(shop: Shop, plan: Plan) -> Split | None:
    """None if the plan is as good as whole: each job it runs has one kind and one start."""
    uses = np.zeros(shop.due.shape)
    for share, (kind, path) in plan:
        np.add.at(uses[kind], path, share)
    uses[~shop.allowed] = 0
    return split_on_job(shop, uses) or split_on_kinds(shop, uses) or split_on_start(shop, plan)


def split_on_job(shop: Shop, uses: np.ndarray) -> Split | None:
    """A job is on time, or it is not."""
    covered = uses.sum(axis=0)
    doubt = np.where(shop.weight < shop.penalty, np.minimum(covered, 1 - covered), 0)
    job = int(np.argmax(np.where(doubt > TOLERANCE, doubt * shop.weight, 0)))
    if doubt[job] <= TOLERANCE:
        return None
    kept, missed = shop.requiring(job), shop.barring(slice(None), job)
    return (kept, missed) if covered[job] >= 0.5 else (missed, kept)


def split_on_kinds(shop: Shop, uses: np.ndarray) -> Split | None:
    """A job keeps off the slower kinds, or off the faster ones."""
    on_faster = np.cumsum(uses, axis=0)
    on_slower = on_faster[-1] - on_faster
    doubt = np.minimum(on_faster, on_slower)
    score = np.where(doubt > TOLERANCE, doubt * (shop.times.min(axis=0) + 1), 0)
    kind, job = divmod(int(score.argmax()), shop.num_jobs)
    if not score[kind, job]:
        return None
    fast, slow = shop.barring(slice(kind + 1, None), job), shop.barring(slice(kind + 1), job)
    return (fast, slow) if on_faster[kind, job] >= on_slower[kind, job] else (slow, fast)


def split_on_start(shop: Shop, plan: Plan) -> Split | None:
    """On one kind, a job starts by some time, or after it."""
    best, choice = 0.0, None
    for (kind, job), (shares, starts) in _starts(shop, plan).items():
        mean = np.average(starts, weights=shares)
        first, last = min(starts), min(max(starts), shop.due[kind, job] - shop.times[kind, job])
        spread = np.abs(np.array(starts) - mean) @ shares * (shop.times[kind, job] + 1)
        if first < last and spread > best:
            best, choice = spread, (kind, job, min(max(int(mean), first), last - 1))
    if choice is None:
        return None
    kind, job, time = choice
    release, due = shop.release.copy(), shop.due.copy()
    release[kind, job], due[kind, job] = time + 1, time + shop.times[kind, job]
    return replace(shop, due=due), replace(shop, release=release)


def _starts(shop: Shop, plan: Plan) -> dict[tuple[int, int], tuple[list[float], list[int]]]:
    """For each kind and job, the shares and start times of its uses."""
    release, times, due = shop.release.tolist(), shop.times.tolist(), shop.due.tolist()
    found: dict[tuple[int, int], tuple[list[float], list[int]]] = {}
    for share, (kind, path) in plan:
        free = 0
        for job in path.tolist():
            if due[kind][job] != BARRED:
                start = max(free, release[kind][job])
                free = start + times[kind][job]
                shares, starts = found.setdefault((kind, job), ([], []))
                shares.append(share)
                starts.append(start)
    return found


def rounded(shop: Shop, plan: Plan) -> Orders:
    """Give each job that the plan mostly runs to the kind that runs it most, in order of start.

    If the plan is as good as whole, no more jobs overlap than a kind has machines, so all fit.
    Otherwise some may be late.
    """
    uses: dict[int, list[tuple[float, int, int]]] = {}
    for (kind, job), (shares, starts) in _starts(shop, plan).items():
        start = starts[shares.index(max(shares))]
        uses.setdefault(job, []).append((sum(shares), start, kind))
    queue = []
    for job, options in uses.items():
        if sum(share for share, _, _ in options) >= 0.5:
            _, start, kind = max(options)
            queue.append((start, shop.times[kind, job], kind, job))

    orders: Orders = [[] for machines in shop.machines for _ in machines]
    free = [0] * len(orders)
    for _, length, kind, job in sorted(queue):
        machine = min(shop.machines[kind], key=free.__getitem__)
        free[machine] = max(free[machine], shop.release[kind, job]) + length
        orders[machine].append(job)
    return orders
