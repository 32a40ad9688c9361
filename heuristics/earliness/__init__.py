"""Heuristics for `earliness`: those of Abdul-Razaq and Al-Ayoubi, and a local search."""
