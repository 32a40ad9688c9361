"""Exact methods and bounds for `earliness`: the paper's, and the engine behind `auto`."""
