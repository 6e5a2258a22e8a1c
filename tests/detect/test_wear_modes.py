"""Each recipe has its own normal."""

import numpy as np
import pytest
from support.turbines import Site, told
from support.works import day_of

SEEDS = range(3)
RECIPE = {"match": "mixer/recipe", "role": "mode"}
# By recipe: its code, the torque for each unit of feed, and the temperature of the jacket.
RECIPES = np.array([(7, 1.0, 40), (12, 1.8, 65), (3, 0.6, 50), (40, 2.6, 85)])


def mixer(site, recipes, drag=0.0):
    code, stiffness, jacket = RECIPES[recipes].T
    feed = 20 + 3 * site.spells(4)
    return {
        "recipe": code,
        "feed": feed + site.noise(0.05),
        "torque": stiffness * feed * (1 + drag) + site.noise(0.2),
        "jacket": jacket + 0.2 * feed + site.noise(0.2),
    }


def batches(site, seed, choices):
    """Each lasts eight hours."""
    return np.repeat(np.random.default_rng(seed).choice(choices, len(site.day) // 8), 8)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_change_in_the_mix_of_recipes_is_no_fault(seed):
    site = Site(80, seed)
    recipes = np.where(site.during(45), 1, batches(site, seed, [0, 0, 1, 2]))
    assert told({"mixer": mixer(site, recipes)}, RECIPE) == []


@pytest.mark.parametrize("seed", SEEDS)
def test_wear_far_smaller_than_the_step_between_recipes_is_found(seed):
    site = Site(70, seed)
    [alert] = told({"mixer": mixer(site, batches(site, seed, 3), 0.002 * site.since(45))}, RECIPE)
    assert (alert.stream, alert.observed > alert.normal) == ("mixer/torque", True)
    assert 45 < day_of(alert.time) < 65


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("then", [[3], [0, 1, 3]], ids=["alone", "among others"])
def test_a_new_recipe_is_learned_without_an_alert_and_then_watched(seed, then):
    site = Site(115, seed)
    recipes = np.where(site.during(40), batches(site, seed, then), batches(site, seed, 3))
    [alert] = told({"mixer": mixer(site, recipes, 0.003 * site.since(90))}, RECIPE)
    assert (alert.stream, day_of(alert.time) > 90) == ("mixer/torque", True)
