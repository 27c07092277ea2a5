"""From any multipliers at all, with or without layers, the search must arrive at the exact optimum."""

import numpy as np
import pytest

import onwing
from onwing.methods.exact import exact_cost
from onwing.methods.olr import deepening
from onwing.methods.olr.deepening import Search
from onwing.methods.olr.network import counting_visits
from onwing.methods.olr.snapshot import Snapshot
from tests.onwing.methods.olr.test_itineraries import charted
from tests.onwing.methods.olr.test_kernels import scrambled, tables_policy
from tests.onwing.methods.plain_optimum import NO_HURRY
from tests.onwing.random_problems import random_problem


def optimum(problem):
    return onwing.solve(problem, "exact", NO_HURRY).lower_bound


def bounds_on_the_way(search):
    bounds = [search.lower_bound]
    while not search.finished:
        bounds += [search.lower_bound for _ in search.go_on(200)]
    return bounds


def with_twin_part(problem):
    first = problem.parts[0].model_dump()
    twin = first | {"name": "twin", "cost": (2 * np.asarray(first["cost"])).tolist()}
    return problem.model_copy(
        update={"parts": [*problem.parts, twin | {"end_value": 2 * first["end_value"]}]}
    )


@pytest.mark.parametrize("seed", range(100, 160))
def test_the_bound_rises_to_the_optimum_and_the_book_achieves_it(seed):
    problem = random_problem(seed) if seed % 2 else with_twin_part(random_problem(seed))
    network, snapshot, _ = scrambled(problem, seed)
    assert seed % 2 or network.groups.of_part[-1] == network.groups.of_part[0]
    policy, bound = tables_policy(problem, network, snapshot)
    search = Search(policy.shop, problem.arrays.remaining, bound, bound + 5, 10.0, 1 << 22)
    bounds, best = bounds_on_the_way(search), optimum(problem)
    assert search.solved
    assert bounds == sorted(bounds)
    assert bounds[-1] == pytest.approx(best, abs=1e-8)
    assert exact_cost(policy.with_book(*search.decisions())) == pytest.approx(best, abs=1e-8)


@pytest.mark.parametrize("seed", range(200, 240))
def test_layers_keep_the_bound_and_lead_to_the_optimal_policy(seed):
    problem, rng = random_problem(seed), np.random.default_rng(seed)
    network, snapshot, _ = scrambled(problem, seed)
    plain, layers = tables_policy(problem, network, snapshot)[0], 2 + seed % 3
    steps = np.tile(snapshot.steps, (1, 1, layers, 1))
    layered = Snapshot(snapshot.group_of_part, snapshot.quantum, rng.permuted(steps, axis=2))
    shop, bound = layered.shop(counting_visits(network, layers))
    search = Search(shop, problem.arrays.remaining, bound, bound + 5, 10.0, 1 << 24)
    best = optimum(problem)
    assert bounds_on_the_way(search)[-1] == pytest.approx(best, abs=1e-8)
    policy, _ = charted(plain, network, search.likely_visits())
    assert exact_cost(policy) == pytest.approx(best, abs=2e-3)  # the rarest states are not charted


@pytest.mark.parametrize("cramped", ["memory", "options"])
def test_running_out_of_room_leaves_a_true_bound_and_a_legal_policy(cramped, monkeypatch):
    if cramped == "options":
        monkeypatch.setattr(deepening, "_OPTIONS_FOR_A_STATE", 8)
    unsolved = 0
    for seed in range(300, 315):
        problem = random_problem(seed, most_parts=4)
        network, snapshot, _ = scrambled(problem, seed)
        policy, bound = tables_policy(problem, network, snapshot)
        room = 2_000 if cramped == "memory" else 1 << 22
        search = Search(policy.shop, problem.arrays.remaining, bound, bound + 5, 10.0, room)
        best = optimum(problem)
        assert bounds_on_the_way(search)[-1] <= best + 1e-8
        assert best <= exact_cost(policy.with_book(*search.decisions())) + 1e-8
        unsolved += not search.solved
    assert unsolved
