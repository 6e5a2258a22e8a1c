from types import SimpleNamespace

from streamcast.cluster.progress import Ends, lag, present

UNSET = -1001


def partition(number, offset, arrival, assets=("pump",)):
    return SimpleNamespace(number=number, assets=assets, head=SimpleNamespace(offset=offset, arrival=arrival))


def test_an_idle_partition_is_at_the_present():
    assert present([partition(0, 10, 50.0)], {0: UNSET}, Ends(900.0, {0: 10})) == 900.0


def test_a_backlog_holds_time_back():
    held, positions, ends = (
        [partition(0, 10, 50.0), partition(1, 5, 70.0)],
        {0: 10, 1: 5},
        Ends(900.0, {0: 10, 1: 8}),
    )
    assert (present(held, positions, ends), lag(held, positions, ends)) == (70.0, 3)


def test_a_partition_whose_end_is_not_yet_known_holds_time_back():
    assert present([partition(1, 10, 50.0)], {1: 10}, Ends(900.0, {0: 10})) == 50.0


def test_the_marker_of_a_transaction_is_no_backlog():
    assert present([partition(0, 10, 50.0)], {0: 11}, Ends(900.0, {0: 11})) == 900.0


def test_a_partition_without_assets_has_no_say():
    held = [partition(0, 0, 0.0, ()), partition(1, 5, 70.0)]
    assert present(held, {0: UNSET, 1: 5}, Ends(900.0, {0: 99, 1: 5})) == 900.0
