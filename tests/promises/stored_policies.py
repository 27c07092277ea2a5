"""Kinds of policy that only large problems lead to, made here for a small one."""

import numpy as np

import onwing
from onwing.methods.olr.policy import Temper
from tests.onwing.methods.olr.test_itineraries import any_state, from_scrambled_tables
from tests.onwing.random_problems import random_problem


def rare_policies():
    tables, with_atlas, _ = from_scrambled_tables(random_problem(224), seed=0)
    return {"atlas": with_atlas.to_bytes(), "cautious": tables.with_temper(Temper(np.inf, 0.85)).to_bytes()}


def states_for(stored):
    problem, rng = onwing.load_policy(stored).problem, np.random.default_rng(0)
    return [any_state(problem, rng) for _ in range(60)]


def decisions_of(stored, states):
    policy = onwing.load_policy(stored)
    decisions = [policy.decide(*state) for state in states]
    return [policy.first_run, *([list(decision.replace), decision.run] for decision in decisions)]
