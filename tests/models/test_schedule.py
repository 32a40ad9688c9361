from truegap import Instance, Schedule


def test_from_orders_takes_its_arguments_by_their_documented_names():
    instance = Instance([4, 3], [6, 5], problem="tardiness")

    assert Schedule.from_orders(instance=instance, orders=[1, 0]).objective == 1  # 7 against 6
    assert Schedule.from_orders(instance, answer=[1, 0]).objective == 1
