"""Drawing and changing cases, with a taste for ties, zeros, coincidences and extreme ratios."""

from collections.abc import Callable, Sequence
from random import Random
from typing import Any

from truegap.hunting.cases import DUE, OPENS, TIME, WEIGHT, Case, Rows, Space

_SCALES = (1, 2, 3, 3, 5, 5, 10, 10, 10, 20, 30, 100, 100, 1000, 10_000, 10**6)


class Dice(Random):
    """Draws that are several times quicker, and uniform enough for a search."""

    def choice(self, options: Any) -> Any:
        return options[int(self.random() * len(options))]

    def randint(self, low: int, high: int) -> int:
        return low + int(self.random() * (high - low + 1))


class Mutator:
    """`hints` are the numbers in the method's own code, at which its behaviour may change."""

    def __init__(self, space: Space, seed: int, hints: Sequence[int] = ()) -> None:
        self._space, self._rng = space, Dice(seed)
        self._between = self._rng.randint
        self._hints = [hint for hint in hints if 2 < hint <= space.max_value]
        self._scales = [min(scale, space.max_value) for scale in _SCALES]
        self._changes: list[Callable[[Rows], None]] = [
            *[self._nudge, self._redraw, self._coincide] * 3,
            *[self._tie, self._tighten] * 2,
            self._shift_job,
            self._scale_columns,
            self._align_column,
            self._set_total,
            self._add_job,
            self._remove_job,
            self._reorder,
        ]

    def draw(self, jobs: int) -> Case:
        """A new case around a random schedule, so that its windows compete."""
        rng, space = self._rng, self._space
        longest, heaviest = rng.choice(self._scales), rng.choice(self._scales)
        longest = max(1, min(longest, space.max_value // jobs))
        shortest = rng.choice((0, 1, 1, 1, longest // 2))
        lightest = rng.choice((0, 1, 1, 1, heaviest // 2))
        is_unrelated = rng.random() < 1 / 3
        slack = int(longest * rng.choice((0, 0.5, 1, 1, 2, jobs)))
        pace = 1 if space.problem == "earliness" else rng.choice((0.2, 0.5, 0.8, 1))
        lead = rng.choice((0, longest, longest, 3 * longest, space.max_value))
        rows, start = [], 0
        for _ in range(jobs):
            columns = space.machines if is_unrelated else 1
            times = [self._between(shortest, longest) for _ in range(columns)]
            due = start + times[0] + self._between(0, slack)
            opens = start - self._between(0, lead) + times[0] * (space.problem == "jit")
            rows.append([opens, due, self._between(lightest, heaviest), *times])
            start += round(pace * times[0] / space.machines)
        if rng.random() < 0.8:
            rng.shuffle(rows)
        while rng.random() < 0.3:
            self._align_column(rows)
        while self._hints and rng.random() < 0.4:
            row, column = self._cell(rows)
            row[column] = rng.choice(self._hints)
        is_uniform = not is_unrelated and rng.random() < 0.5
        return space.fitted(rows, self._slowness() if is_uniform else [1] * space.machines)

    def mutate(self, case: Case) -> Case:
        rng, rows, slowness = self._rng, case.rows(), case.slowness
        for _ in range(rng.choice((1, 1, 1, 2, 2, 3, 5))):
            rng.choice(self._changes)(rows)
        if len(slowness) > 1 and len(rows[0]) == TIME + 1 and rng.random() < 0.05:
            slowness = self._slowness()
        return self._space.fitted(rows[: self._space.max_jobs], slowness)

    def _slowness(self) -> tuple[int, ...]:
        machines, slowest = self._space.machines, min(4, self._space.max_value)
        return tuple(self._between(1, slowest if machines > 1 else 1) for _ in range(machines))

    def _cell(self, rows: Rows) -> tuple[list[int], int]:
        return self._rng.choice(rows), self._rng.choice(self._space.columns(len(rows[0])))

    def _notable(self) -> int:
        rng = self._rng
        if self._hints and rng.random() < 0.5:
            return rng.choice(self._hints) + rng.choice((0, 0, 0, 1, -1))
        scale = rng.choice(self._scales)
        return rng.choice((0, 1, scale, self._between(0, scale), self._between(0, scale)))

    def _nudge(self, rows: Rows) -> None:
        row, column = self._cell(rows)
        step = self._rng.choice((1, 1, 2, self._between(1, row[column] // 2 + 1), row[column]))
        row[column] += self._rng.choice((step, -step))

    def _redraw(self, rows: Rows) -> None:
        row, column = self._cell(rows)
        largest = max(other[column] for other in rows)
        row[column] = self._rng.choice((self._notable(), self._between(0, largest + 1)))

    def _tie(self, rows: Rows) -> None:
        """Give one job some of another's numbers."""
        (row, column), other = self._cell(rows), self._rng.choice(rows)
        for tied in {column, self._cell(rows)[1] if self._rng.random() < 0.4 else column}:
            row[tied] = other[tied]

    def _coincide(self, rows: Rows) -> None:
        """Make a number equal, or nearly, to another one or to something made of others."""
        rng = self._rng
        (row, column), (other, its_column) = self._cell(rows), self._cell(rows)
        value = other[its_column]
        options = (
            value,
            value * rng.choice((2, 3, self._notable())),
            value + rng.choice(rows)[rng.choice((TIME, its_column))],
            other[DUE] - rng.choice(rows)[TIME],
            sum(each[TIME] for each in rows),
            sum(each[column] for each in rows if each is not row and rng.random() < 0.7),
        )
        row[column] = rng.choice(options) + rng.choice((0, 0, 0, 0, 1, -1))

    def _tighten(self, rows: Rows) -> None:
        """Make a job just fit, or just miss, behind some others."""
        rng = self._rng
        row = rng.choice(rows)
        ahead = [other for other in rows if other is not row and rng.random() < 0.4]
        end = 0
        for each in [*sorted(ahead), row]:
            time = rng.choice(each[TIME:])
            end = max(end + time, each[OPENS] + time * (self._space.problem == "tardy"))
        row[DUE] = end + rng.choice((0, 0, 0, 1, -1))

    def _shift_job(self, rows: Rows) -> None:
        row = self._rng.choice(rows)
        step = self._rng.choice((1, -1)) * self._rng.choice((1, self._rng.choice(rows)[TIME]))
        for column in (DUE, self._rng.choice((OPENS, TIME))):
            row[column] += step

    def _scale_columns(self, rows: Rows) -> None:
        """Refine or coarsen all times, or all weights."""
        times = [OPENS, DUE, *range(TIME, len(rows[0]))]
        columns = self._rng.choice((times, times, [WEIGHT]))
        up, down = self._rng.choice(((2, 1), (3, 1), (10, 1), (1, 2), (1, 3), (1, 10)))
        for row in rows:
            for column in columns:
                row[column] = -(-row[column] * up // down)

    def _align_column(self, rows: Rows) -> None:
        """Give a column the structure of a special case: constant, or agreeing with another."""
        rng = self._rng
        (chosen, column), (_, guide) = self._cell(rows), self._cell(rows)
        values = rng.choice(
            (
                [chosen[column]] * len(rows),
                sorted(row[column] for row in rows),
                sorted((row[column] for row in rows), reverse=True),
                sorted(row[guide] for row in rows),
            )
        )
        for row, value in zip(sorted(rows, key=lambda row: row[guide]), values, strict=True):
            row[column] = value

    def _set_total(self, rows: Rows) -> None:
        """Bring a column's sum to a notable number, or to another number of the case."""
        (row, column), (other, its_column) = self._cell(rows), self._cell(rows)
        total = self._rng.choice((self._notable(), other[its_column]))
        row[column] += total - sum(each[column] for each in rows)

    def _add_job(self, rows: Rows) -> None:
        """A job's twin, or a blend of several jobs, for which later jobs may make room."""
        rng = self._rng
        new = [rng.choice(rows)[column] for column in range(len(rows[0]))]
        new = rng.choice((new, list(rng.choice(rows))))
        if rng.random() < 0.5:
            for row in rows:
                row[DUE] += new[TIME] * (row[DUE] >= new[DUE])
        rows.insert(self._between(0, len(rows)), new)

    def _remove_job(self, rows: Rows) -> None:
        if len(rows) > 1:
            del rows[self._between(0, len(rows) - 1)]

    def _reorder(self, rows: Rows) -> None:
        """Job order breaks ties, and a method may count on sorted input."""
        if self._rng.random() < 0.6:
            rows.insert(self._between(0, len(rows) - 1), rows.pop())
        else:
            column, sign = self._cell(rows)[1], self._rng.choice((1, -1))
            rows.sort(key=lambda row: sign * row[column])
