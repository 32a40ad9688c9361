"""Formulations, tuned engines and lower bounds."""
