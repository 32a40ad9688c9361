"""Instances, schedules, results, the checker, instance families and files."""
