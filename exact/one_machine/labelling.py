"""The exact search over paths that take no job twice, pruned by the priced tables.

A label is a partial schedule: when it ends, the weight it gained, and which of the jobs that occur
again are closed to it, because it ran them or can no longer finish them. Its bound is its gain,
plus the table's best priced profit from there, plus the prices of the jobs still open to it. That
is valid because a true completion pays each of those prices at most once.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from truegap.exact.one_machine.occurrences import FIRST, JOB, LAST, LENGTH, Occurrences
from truegap.heuristics.compiled import Ints, IntTable, MutableInts, MutableIntTable, kernel
from truegap.models.budget import Budget

# A label's columns. CREDIT is gain × grid less the prices of its closed jobs, and NODE is its last
# entry in the trail. The words from CLOSED on hold a bit for each job that occurs again.
TIME, GAIN, CREDIT, BOUND, NODE, CLOSED = range(6)
# The columns of the table of jobs. SLOT is the job's bit, or -1 if it occurs only once.
WEIGHT, PROFIT, PRICE, SLOT, LATEST, FINAL_BLOCK = range(6)
# The counters of a pass.
NEEDED, WIDTH, DROPPED, TRAIL_SIZE, CREATED = range(5)
LABEL_BYTES = 1600  # what one more unit of width can cost: working copies, and the trail
_WORK = 200_000  # labels looked at in one call: some milliseconds
_RIVALS = 24  # labels that each new one is compared with, beyond those of its own set


class Pass(NamedTuple):
    order: NDArray[np.int64]  # the best schedule found that gains enough, or no job
    most: int  # no path without repeats gains more
    labels: int


class Labelling:
    """Passes of any width over one set of tables."""

    def __init__(
        self, occurrences: Occurrences, weight: NDArray[np.int64], prices: Ints, grid: int
    ) -> None:
        self.occurrences, self.grid = occurrences, grid
        steps = occurrences.steps
        blocks = len(occurrences.blocks) - 1
        self.jobs = np.zeros((len(weight), 6), dtype=np.int64)
        self.jobs[:, WEIGHT], self.jobs[:, PRICE] = weight, prices
        self.jobs[:, PROFIT] = weight * grid - prices
        self.slots = _assign_slots(steps, occurrences.blocks, occurrences.counts(), self.jobs)
        self.columns = CLOSED + (self.slots + 63) // 64

        ending = np.zeros(blocks + 1, dtype=np.int64)
        np.add.at(ending, self.jobs[:, FINAL_BLOCK], prices * (occurrences.counts() > 0))
        self.open_prices = np.cumsum(ending[::-1])[::-1]
        later_first = np.minimum.accumulate(steps[::-1, FIRST])[::-1]
        self.wake = np.append(later_first[occurrences.blocks[1:-1]], 0)
        self.take, self.rows, self.outlook = occurrences.tables(self.jobs[:, PROFIT].copy())

    def run(self, least: int, width: int, budget: Budget) -> Pass | None:
        """Seek a schedule that gains `least` or more, keeping `width` labels. None if stopped."""
        occurrences = self.occurrences
        origin, scale = occurrences.origin, occurrences.scale
        counters = np.array([least * self.grid, width, -1, 1, 0], dtype=np.int64)
        labels = np.zeros((1, self.columns), dtype=np.int64)
        trail = np.zeros((1024, 2), dtype=np.int64)
        holder = np.full(self.slots, -1, dtype=np.int64)
        for block, (begin, end) in enumerate(
            zip(occurrences.blocks[:-1].tolist(), occurrences.blocks[1:].tolist(), strict=True)
        ):
            pool = labels[:0]
            while begin < end:
                if budget.expired() or (
                    len(trail) > 2**20 and budget.spare_memory() < trail.nbytes
                ):
                    return None
                pool, trail, done = _run_block(
                    labels, pool, occurrences.steps[begin:end], occurrences.offsets[begin:end],
                    self.take, origin, scale, self.jobs, holder, self.open_prices[block],
                    trail, counters,
                )  # fmt: skip
                begin += done
            labels = _pass_block(
                labels, pool, block, self.wake[block], self.rows[block], self.outlook,
                origin, scale, self.jobs, holder, self.open_prices[block + 1], counters,
            )  # fmt: skip
            if not len(labels):
                break
        most = max(least - 1, int(counters[DROPPED]) // self.grid)
        order = []
        if len(labels):
            best = labels[labels[:, GAIN].argmax()]
            most, node = max(most, int(best[GAIN])), best[NODE]
            while node:
                node, job = trail[node].tolist()
                order.append(job)
        return Pass(np.array(order[::-1], dtype=np.int64), most, int(counters[CREATED]))


@kernel
def _assign_slots(steps: IntTable, blocks: Ints, counts: Ints, jobs: MutableIntTable) -> int:
    """Give each repeating job a bit, from its first block to its last. Returns the bits used."""
    jobs[:, SLOT] = -1
    left = counts.copy()
    free = np.empty(len(jobs), dtype=np.int64)
    slots = spare = 0
    for block in range(len(blocks) - 1):
        for step in range(blocks[block], blocks[block + 1]):
            job = jobs[steps[step, JOB]]
            job[LATEST], job[FINAL_BLOCK] = max(job[LATEST], steps[step, LAST]), block
            if counts[steps[step, JOB]] > 1 and job[SLOT] < 0:
                if spare:
                    spare -= 1
                    job[SLOT] = free[spare]
                else:
                    job[SLOT] = slots
                    slots += 1
        for step in range(blocks[block], blocks[block + 1]):
            left[steps[step, JOB]] -= 1
            if left[steps[step, JOB]] == 0 and jobs[steps[step, JOB], SLOT] >= 0:
                free[spare] = jobs[steps[step, JOB], SLOT]
                spare += 1
    return slots


@kernel
def _beats(labels: IntTable, rival: int, label: int, slot_weight: Ints) -> bool:
    """Given that `rival` ends no later: it can copy any completion of `label`, leaving out the
    jobs closed to it alone. So it is as good if its lead covers the weight of those jobs.
    """
    lead = labels[rival, GAIN] - labels[label, GAIN]
    for word in range(CLOSED, labels.shape[1]):
        bits = labels[rival, word] & ~labels[label, word]
        while bits != 0 and lead >= 0:
            lead -= slot_weight[64 * (word - CLOSED) + trailing_zeros(bits)]
            bits &= bits - 1
    return lead >= 0


@kernel
def _undominated(labels: IntTable, slot_weight: Ints) -> NDArray[np.int64]:
    """The rows, in order of time, that no row of the same set and none of a few leaders beats."""
    by_time = np.argsort(labels[:, TIME], kind="mergesort")
    mask = 15
    while mask < 2 * len(labels):
        mask = 2 * mask + 1
    latest_of_set = np.full(mask + 1, -1, dtype=np.int64)  # a position in `kept`
    kept = np.empty(len(labels), dtype=np.int64)
    rivals = np.empty(_RIVALS, dtype=np.int64)
    size = leaders = 0
    for label in by_time:
        place = 0
        for word in range(CLOSED, labels.shape[1]):
            place = (place ^ labels[label, word]) * 0x2545F4914F6CDD1D
            place ^= place >> 32
        place &= mask
        twin = -1
        while twin < 0 and latest_of_set[place] >= 0:
            twin = kept[latest_of_set[place]]
            for word in range(CLOSED, labels.shape[1]):
                if labels[twin, word] != labels[label, word]:
                    twin, place = -1, (place + 1) & mask
                    break
        if twin >= 0 and labels[twin, GAIN] >= labels[label, GAIN]:
            continue
        if twin >= 0 and labels[twin, TIME] == labels[label, TIME]:
            kept[latest_of_set[place]] = label
            continue

        is_beaten = False
        for index in range(min(leaders, _RIVALS)):
            if labels[rivals[index], GAIN] >= labels[label, GAIN] and _beats(
                labels, rivals[index], label, slot_weight
            ):
                is_beaten = True
                break
        if not is_beaten:
            if leaders == 0 or labels[label, GAIN] > labels[rivals[(leaders - 1) % _RIVALS], GAIN]:
                rivals[leaders % _RIVALS] = label
                leaders += 1
            latest_of_set[place], kept[size] = size, label
            size += 1
    return kept[:size]


@kernel
def _thin(
    labels: IntTable, jobs: IntTable, holder: Ints, counters: MutableInts
) -> NDArray[np.int64]:
    """The undominated labels of highest bound, in order of time. Notes the best bound dropped."""
    slot_weight = np.empty(len(holder), dtype=np.int64)
    for slot in range(len(holder)):
        slot_weight[slot] = jobs[holder[slot], WEIGHT]
    kept = _undominated(labels, slot_weight)
    cutoff, ties = -1, 0
    if len(kept) > counters[WIDTH]:
        bounds = np.empty(len(kept), dtype=np.int64)
        for index in range(len(kept)):
            bounds[index] = labels[kept[index], BOUND]
        cutoff = np.partition(bounds, len(kept) - counters[WIDTH])[len(kept) - counters[WIDTH]]
        ties = counters[WIDTH] - np.count_nonzero(bounds > cutoff)
    thinned = np.empty((min(len(kept), counters[WIDTH]), labels.shape[1]), dtype=np.int64)
    size = 0
    for label in kept:
        bound = labels[label, BOUND]
        ties -= bound == cutoff
        if bound < cutoff or (bound == cutoff and ties < 0):
            counters[DROPPED] = max(counters[DROPPED], bound)
            continue
        for column in range(labels.shape[1]):
            thinned[size, column] = labels[label, column]
        size += 1
    return thinned


@kernel
def _renew_trail(
    trail: IntTable, labels: MutableIntTable, pool: MutableIntTable, counters: MutableInts
) -> NDArray[np.int64]:
    """A trail of only the entries that living labels lead back through, with room for children."""
    moved = np.zeros(counters[TRAIL_SIZE], dtype=np.int64)
    for group in (labels, pool):
        for label in range(len(group)):
            moved[group[label, NODE]] = 1
    for node in range(len(moved) - 1, 0, -1):
        moved[trail[node, 0]] |= moved[node]
    renewed = np.empty((2 * moved.sum() + 3 * (len(labels) + len(pool)) + 1024, 2), dtype=np.int64)
    moved[0], size = 0, 1
    for node in range(1, len(moved)):
        if moved[node]:
            renewed[size, 0], renewed[size, 1] = moved[trail[node, 0]], trail[node, 1]
            moved[node] = size
            size += 1
    for group in (labels, pool):
        for label in range(len(group)):
            group[label, NODE] = moved[group[label, NODE]]
    counters[TRAIL_SIZE] = size
    return renewed


@kernel
def _with_room(labels: IntTable, rows: int) -> NDArray[np.int64]:
    roomy = np.empty((rows, labels.shape[1]), dtype=np.int64)
    for label in range(len(labels)):
        for column in range(labels.shape[1]):
            roomy[label, column] = labels[label, column]
    return roomy


@kernel
def _run_block(
    labels: MutableIntTable,
    pool: MutableIntTable,
    steps: IntTable,
    offsets: Ints,
    take: Ints,
    origin: int,
    scale: int,
    jobs: IntTable,
    holder: MutableInts,
    open_prices: int,
    trail: MutableIntTable,
    counters: MutableInts,
) -> tuple[NDArray[np.int64], NDArray[np.int64], int]:
    """Extend labels by a block's remaining steps, for a while: the pool, the trail, steps done.

    The pool holds the labels that ran a filler, and in the end those that ran the anchor.
    """
    for step in range(len(steps)):
        if jobs[steps[step, JOB], SLOT] >= 0:
            holder[jobs[steps[step, JOB], SLOT]] = steps[step, JOB]
    anchor_slot = jobs[steps[-1, JOB], SLOT]
    size, inside, work = len(pool), 0, 0
    for step in range(len(steps)):
        if work > _WORK:
            return pool[:size], trail, step
        work += size + len(labels)
        if size > 2 * counters[WIDTH]:
            pool = _thin(pool[:size], jobs, holder, counters)
            size = len(pool)
        if len(pool) < 2 * size + len(labels):
            pool = _with_room(pool[:size], 3 * size + len(labels))
        if len(trail) < counters[TRAIL_SIZE] + size + len(labels):
            trail = _renew_trail(trail, labels, pool[:size], counters)

        job, first, last = steps[step, JOB], steps[step, FIRST], steps[step, LAST]
        slot, inside = jobs[job, SLOT], size
        shift = offsets[step] - (first - origin) // scale
        for is_outside in (True, False):
            parents = labels if is_outside else pool
            for parent in range(len(labels) if is_outside else inside):
                start = max(parents[parent, TIME], first)
                if start > last:
                    if is_outside:  # these are in order of time
                        break
                    continue
                if slot >= 0 and parents[parent, CLOSED + (slot >> 6)] >> (slot & 63) & 1:
                    continue
                cell = start - origin if scale == 1 else (start - origin) // scale
                bound = parents[parent, CREDIT] + take[shift + cell] + open_prices
                if bound < counters[NEEDED]:
                    continue
                word = CLOSED + (anchor_slot >> 6)
                if anchor_slot >= 0 and parents[parent, word] >> (anchor_slot & 63) & 1:
                    continue  # fillers need their anchor
                for column in range(CLOSED, pool.shape[1]):
                    pool[size, column] = parents[parent, column]
                if slot >= 0:
                    pool[size, CLOSED + (slot >> 6)] |= 1 << (slot & 63)
                pool[size, TIME] = start + steps[step, LENGTH]
                pool[size, GAIN] = parents[parent, GAIN] + jobs[job, WEIGHT]
                pool[size, CREDIT] = parents[parent, CREDIT] + jobs[job, PROFIT]
                pool[size, BOUND], pool[size, NODE] = bound, counters[TRAIL_SIZE]
                trail[pool[size, NODE], 0], trail[pool[size, NODE], 1] = parents[parent, NODE], job
                counters[TRAIL_SIZE] += 1
                size += 1
        counters[CREATED] += size - inside
    return pool[inside:size], trail, len(steps)


@kernel
def _pass_block(
    skipped: IntTable,
    ran: IntTable,
    block: int,
    wake: int,
    row: Ints,
    outlook: Ints,
    origin: int,
    scale: int,
    jobs: IntTable,
    holder: MutableInts,
    open_prices: int,
    counters: MutableInts,
) -> NDArray[np.int64]:
    """The labels that can still gain enough once the block is behind them.

    No later occurrence starts before `wake`, so labels that end sooner are alike in time.
    """
    labels = np.concatenate((skipped, ran))
    latest = max(wake, labels[:, TIME].max())
    for slot in range(len(holder)):
        job = jobs[holder[slot]]
        is_over = job[FINAL_BLOCK] == block
        if holder[slot] < 0 or not (is_over or job[LATEST] < latest):
            continue
        word, bit = CLOSED + (slot >> 6), 1 << (slot & 63)
        for label in range(len(labels)):
            if is_over and labels[label, word] & bit:
                labels[label, word] ^= bit
                labels[label, CREDIT] += job[PRICE]
            elif (
                not is_over and labels[label, TIME] > job[LATEST] and not labels[label, word] & bit
            ):
                labels[label, word] |= bit
                labels[label, CREDIT] -= job[PRICE]
        if is_over:
            holder[slot] = -1

    low, high, offset = row
    size = 0
    for label in range(len(labels)):
        time = max(labels[label, TIME], wake)
        cell = time - origin if scale == 1 else (time - origin) // scale
        bound = labels[label, CREDIT] + outlook[offset + min(max(cell, low), high) - low]
        if bound + open_prices >= counters[NEEDED]:
            for column in range(labels.shape[1]):
                labels[size, column] = labels[label, column]
            labels[size, TIME], labels[size, BOUND] = time, bound + open_prices
            size += 1
    return _thin(labels[:size], jobs, holder, counters)
