"""Reading instances."""

import csv
import json
from fractions import Fraction
from pathlib import Path
from typing import Any

from truegap.models.files.native import instance_from_json
from truegap.models.instance import Instance


def read(
    source: Any, problem: str | None = None, *, machines: Any = None, speeds: Any = None
) -> Instance:
    stream = hasattr(source, "read")
    text = source.read() if stream else Path(source).read_text(encoding="utf-8-sig")
    name = None if stream else Path(source).stem
    if text.lstrip().startswith("{"):
        changes = {"name": name, "problem": problem, "machines": machines, "speeds": speeds}
        return instance_from_json(json.loads(text)).replace(
            **{k: v for k, v in changes.items() if v}
        )
    lines = text.strip().splitlines()
    if "," in lines[0]:
        table = {column[0]: column[1:] for column in zip(*csv.reader(lines), strict=True)}
    else:
        cells = zip(*map(str.split, lines[1:]), strict=True)
        table = dict(zip(("processing", "release", "due", "weight"), cells, strict=True))
    names = table.pop("job", None)
    values: Any = {key: list(map(Fraction, column)) for key, column in table.items()}
    if "processing" not in values:
        values["times"] = [values.pop(key) for key in table if key.startswith("processing_")]
    return Instance(
        **values, job_names=names, name=name, problem=problem, machines=machines, speeds=speeds
    )


def read_all(sources: Any, problem: str | None = None, **options: Any) -> list[Instance]:
    paths = [sources] if isinstance(sources, str | Path) else sources
    files = [f for p in map(Path, paths) for f in (sorted(p.iterdir()) if p.is_dir() else [p])]
    return [read(file, problem, **options) for file in files]
