"""The papers' heuristics, and local search."""
