"""The four papers' experiments, run again with the optimum added."""
