import random
from fnmatch import fnmatchcase

from streamcast.model.patterns import matcher


def test_stars_match_as_in_a_shell_but_within_one_level():
    rng = random.Random(0)
    for _ in range(1000):
        pattern, name = ("".join(rng.choices(each, k=rng.randint(1, 7))) for each in ("aab**/", "aaabb/"))
        levels, parts = pattern.split("/"), name.split("/")
        expected = len(levels) == len(parts) and all(map(fnmatchcase, parts, levels))
        assert bool(matcher([pattern])(name)) == expected, (pattern, name)


def test_many_stars_do_not_stall():
    assert not matcher(["*a" * 40 + "b"])("a" * 200)
