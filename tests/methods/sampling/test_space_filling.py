import numpy as np
from scipy.spatial.distance import pdist
from scipy.stats import qmc

from orchestrator import Problem
from orchestrator.methods.sampling.plans import Sampler
from orchestrator.methods.sampling.space_filling import optimised_latin_hypercube


def test_the_optimised_plan_is_latin_and_beats_a_hundred_random_ones():
    rng = np.random.default_rng(0)
    plan = optimised_latin_hypercube(20, 4, rng)
    assert (np.arange(20) == np.sort((plan * 20).astype(int), axis=0).T).all()
    assert pdist(plan).min() > max(
        pdist(qmc.LatinHypercube(4, rng=rng).random(20)).min() for _ in range(100)
    )


def test_a_plan_finds_a_region_too_small_to_hit_by_chance():
    names = [f"x{i}" for i in range(12)]
    problem = Problem(dict.fromkeys(names, (0, 1)), constraints=[" + ".join(names) + " <= 1"])
    plan = Sampler().draw(problem, 30, np.empty((0, 12)), np.random.default_rng(0))
    assert len(plan) == 30
    assert (plan.sum(axis=1) <= 1).all()
