"""Many methods on many instances: running them, keeping the results, and measuring gaps."""
