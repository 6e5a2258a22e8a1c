import pytest

from streamcast.compiler.jit import layout
from streamcast.fleet.pool import Pool


@pytest.mark.parametrize("views_are_held", [False, True])
def test_growth_keeps_old_slots_and_zeroes_new_ones(views_are_held):
    pool, held = Pool(layout(("number", "i8"), ("ring", "f4", 700))), []
    for number in range(300):
        slot = pool.take()
        assert not any(pool.table[slot].tobytes())
        pool.table[slot] = (number, number)
        if views_are_held:
            held.append(pool.table)
    assert pool.table["number"][:300].tolist() == pool.table["ring"][:300, -1].tolist() == list(range(300))
    assert all(view["ring"][number, -1] == number for number, view in enumerate(held))
