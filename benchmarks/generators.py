"""Kinds of one-machine instance that no family has, so that tuning meets more than the families."""

import zlib

import numpy as np

from truegap import Instance


def _clustered(rng: np.random.Generator, jobs: int, processing: np.ndarray) -> dict:
    """Jobs arrive in a few bursts."""
    centres = rng.integers(0, 20 * jobs, max(2, jobs // 40))
    release = rng.choice(centres, jobs) + rng.integers(0, 100, jobs)
    return {"release": release, "slack": rng.integers(0, rng.choice([2, 5, 10]) * jobs, jobs)}


def _correlated(rng: np.random.Generator, jobs: int, processing: np.ndarray) -> dict:
    """Weights follow times, weakly or strongly, as in hard knapsacks."""
    return {"weight": processing + (20 if rng.random() < 0.5 else rng.integers(0, 21, jobs))}


def _long_jobs(rng: np.random.Generator, jobs: int, processing: np.ndarray) -> dict:
    """One job in twenty is ten times as long, and as much heavier."""
    factor = np.where(rng.random(jobs) < 0.05, 10, 1)
    return {"processing": processing * factor, "weight": rng.integers(1, 101, jobs) * factor}


def _mixed_widths(rng: np.random.Generator, jobs: int, processing: np.ndarray) -> dict:
    """Narrow, middling and very wide windows together."""
    return {"slack": rng.integers(0, rng.choice([50, 2 * jobs, 10 * jobs], jobs))}


GENERATORS = {
    "clustered": _clustered,
    "correlated": _correlated,
    "long-jobs": _long_jobs,
    "mixed-widths": _mixed_widths,
}


def draw(kind: str, jobs: int, index: int, seed: int) -> Instance:
    """An instance like `windows`, with the columns that the kind replaces."""
    rng = np.random.default_rng([seed, zlib.crc32(kind.encode()), jobs, index])
    processing = rng.integers(1, 101, jobs)
    columns = {
        "processing": processing,
        "weight": rng.integers(1, 101, jobs),
        "release": rng.integers(0, rng.choice([5, 10, 20]) * jobs, jobs),
        "slack": rng.integers(0, rng.choice([1, 5, 10]) * jobs, jobs),
    } | GENERATORS[kind](rng, jobs, processing)
    due = columns["release"] + columns["processing"] + columns.pop("slack")
    return Instance(**columns, due=due, name=f"{kind}-n{jobs}-s{seed}-{index + 1:03}")
