import math
import random

import pytest

from streamcast import ConfigError, load_config
from streamcast.config.formula import Formula, FormulaError
from streamcast.config.resolve import Resolver


def derived(*entries, **config):
    keys = ("match", "name", "formula")
    return load_config({"derived": [dict(zip(keys, each, strict=True)) for each in entries], **config})


@pytest.mark.parametrize(
    ("text", "names", "result"),
    [
        ("a - b - 1", ("a", "b"), 2),
        ("-a^2 / b + a", ("a", "b"), -6),
        ("10TT1042.PV-1e1*2PT", ("10TT1042.PV", "2PT"), -24),
        ('"site/out temp" / [10-PT-1]', ("site/out temp", "10-PT-1"), 2),
        ("MAX(min, Kühler, 1) + sqrt(abs(-4))", ("min", "Kühler"), 8),
    ],
)
def test_arithmetic_and_awkward_names(text, names, result):
    formula = Formula(text)
    assert (formula.names, formula.evaluate([6.0, 3.0])) == (names, result)


@pytest.mark.parametrize("text", ["1 / (a - 2)", "sqrt(-a)", "ln(a - 2)", "(-a) ^ 0.5", "a ^ 9 ^ 9 ^ 9"])
def test_there_may_be_no_result(text):
    assert math.isnan(Formula(text).evaluate([2.0]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os')", "not a function"),
        ("sqr(a)", "did you mean sqrt"),
        ("a if b else c", "in quotes"),
        ("a * 1,5", "decimals with a point"),
        ("abs(a, b)", "one value"),
        ("3", "must name"),
        ("-" * 200 + "a", "steps"),
        ("a+" * 600 + "a", "longer than"),
    ],
)
def test_a_bad_formula_stops_the_start(text, message):
    with pytest.raises(ConfigError, match=rf"derived\[0\].formula: .*{message}"):
        derived(("#", "x", text))


def test_any_text_is_a_formula_or_is_refused():
    chance, parts, accepted = random.Random(0), [*"ab1.+-*/^(), '", "max(", "ln("], 0
    for _ in range(5000):
        try:
            formula = Formula("".join(chance.choices(parts, k=chance.randint(1, 7))))
        except FormulaError:
            continue
        accepted += 1
        assert isinstance(formula.evaluate([2.0] * len(formula.names)), float)
    assert accepted > 100


def test_a_circle_is_refused_only_if_one_machine_could_have_it():
    with pytest.raises(ConfigError, match="circle: a needs b needs a"):
        derived(("p/#", "a", "b"), ("+/pump*", "b", "a + 1"))
    with pytest.raises(ConfigError, match="circle"):
        derived(("p", "a", '"q/b"'), ("q", "b", '"p/a"'))
    resolver = Resolver(derived(("pump*", "a", "b"), ("fan*", "b", "a"), ("pump1", "b", "c")))
    assert [each.name for each in resolver.derived("pump1")] == ["b", "a"]


def test_a_name_that_the_tag_list_lacks_stops_the_start(tmp_path):
    (tags := tmp_path / "t.csv").write_text(
        "Tag,Machine,Description\n1PT,P1,Inlet pressure\n2PT,P1,\n3TT,Site,"
    )
    derived(("P*", "rise", "2PT - inlet_pressure"), ("P*", "odd", "rise * 3TT"), tags=tags)
    with pytest.raises(ConfigError, match=r"'inlet_presure'.*did you mean 'Inlet pressure'"):
        derived(("P*", "rise", "2PT - inlet_presure"), tags=tags)


def test_states_match_in_any_case_and_as_numbers():
    settings = load_config({"defaults": {"running_when": ["Run", 3, True]}}).defaults
    assert all(map(settings.means_running, ("RUN", 3.0, "3", 1.0, "TRUE")))
    assert not any(map(settings.means_running, ("RUNNING", 0.0, "3L")))
