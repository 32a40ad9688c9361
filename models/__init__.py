"""Problems, instances, schedules, results, the checker and the families of instances."""
