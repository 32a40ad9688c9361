"""A heuristic and a bound of your own, for `truegap compare` and `truegap hunt`."""


def densest_first(instance):
    """Add jobs by weight per unit of time, while the chosen ones stay on time by due date."""
    chosen = []
    density = instance.weight / instance.processing.clip(1)
    for job in sorted(range(instance.num_jobs), key=lambda job: -density[job]):
        order = sorted([*chosen, job], key=lambda other: instance.due[other])
        if is_on_time(instance, order):
            chosen = order
    return chosen


def is_on_time(instance, order):
    end = 0
    for job in order:
        end = max(end, instance.release[job]) + instance.processing[job]
        if end > instance.due[job]:
            return False
    return True


def overload(instance):
    """Work that does not fit before the last due date is late. Looks right, and is not."""
    excess = instance.processing.sum() - instance.due.max()
    return max(0, excess // instance.processing.min().clip(1)) * instance.weight.min()
