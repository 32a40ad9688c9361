"""The search for small instances on which a heuristic or a bound is wrong, or does worst."""
