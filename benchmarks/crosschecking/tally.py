"""The counts of a run on small instances, kept in a folder so that it can be resumed and merged."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from truegap.models.runtime.output import whole_file

HEADINGS = ("method", "problem", "machines", "times", "weights")
_COLUMNS = ("instances", "runs", "proofs", "refused", "faults")


@dataclass
class Tally:
    """`counts[heading][row][column]`, as in `counts["method"]["cpsat"]["proofs"]`."""

    drawn: int = 0  # instances, with any on which no method had a turn
    seconds: float = 0.0  # of CPU
    faults: list[str] = field(default_factory=list)
    counts: dict[str, dict[str, Counter]] = field(
        default_factory=lambda: {heading: defaultdict(Counter) for heading in HEADINGS}
    )

    def count(self, rows: dict[str, str], **amounts: float) -> None:
        for heading, row in rows.items():
            self.counts[heading][row].update(amounts)

    def save(self, path: Path) -> None:
        with whole_file(path) as scratch:
            scratch.write_text(json.dumps(vars(self)), encoding="utf-8")

    @classmethod
    def load(cls, paths: Iterable[Path]) -> "Tally":
        """The sum of the tallies in these files."""
        total = cls()
        for path in paths:
            saved = json.loads(path.read_text(encoding="utf-8"))
            total.drawn += saved["drawn"]
            total.seconds += saved["seconds"]
            total.faults += saved["faults"]
            for heading, rows in saved["counts"].items():
                for row, amounts in rows.items():
                    total.count({heading: row}, **amounts)
        return total

    def summary(self) -> str:
        total = sum(self.counts["problem"].values(), Counter())
        counts = [f"{total[column]:,} {column}" for column in ("instances", "runs", "faults")]
        return f"{', '.join(counts)}, {self.seconds:,.0f} s of CPU"

    def report(self) -> str:
        """A Markdown table for each heading, then the faults and the summary."""
        return "\n\n".join([*map(self._table, HEADINGS), "\n".join([*self.faults, self.summary()])])

    def _table(self, heading: str) -> str:
        rows = self.counts[heading]
        columns = _COLUMNS[heading == "method" :]
        lines = [[heading, *columns, "ms a run"], ["---", *["---:"] * (len(columns) + 1)]]
        for row in sorted(rows, key=lambda row: (len(row) * row.startswith("10^"), row)):
            counts = rows[row]
            each = 1000 * counts["seconds"] / max(1, counts["runs"])
            lines.append([row, *(f"{counts[column]:,}" for column in columns), f"{each:.1f}"])
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)
