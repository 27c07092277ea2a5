"""The order of work: cool the relaxation, search on its tables, and go round again with twice the work.

Work is shared out by counts and never by the clock, so that one seed gives one answer. The clock only cuts.
"""

import math
from typing import NoReturn

from onwing.control import Control, Outcome, StopReason
from onwing.methods.olr.contest import Contest, rough_visits
from onwing.methods.olr.crew import Crew
from onwing.methods.olr.deepening import Search
from onwing.methods.olr.groups import merge_alike
from onwing.methods.olr.layering import in_more_layers, next_layers
from onwing.methods.olr.network import counting_visits, network_of
from onwing.methods.olr.policy import OlrPolicy
from onwing.methods.olr.pricing import Shop
from onwing.methods.olr.starting import cold_start, warm_start
from onwing.methods.olr.surveying import Survey
from onwing.methods.olr.training import Training, money_scale
from onwing.problem import Problem
from onwing.sizing import Size, check_size

_HOT = (0.016, 0.008)
_COOLING = (0.004, 0.002, 0.001)
_COLDEST = 0.000125  # single precision blurs as much
_PATIENCE = 4
_USUAL_ROUNDS = 60  # of a first cooling; the search's work is reckoned from it
_GLANCE = 0.15  # the search's share of that after each early stage
_GLANCE_MEMORY, _SEARCH_MEMORY = 32 * 1024**2, 384 * 1024**2
_LEAST_BEFORE_COUNTING = 300_000  # work; smaller problems are solved outright by then
# The most that further cooling is likely to gain, as a share of the cost, for each unit of temperature.
_LEFT_TO_COOL, _LEFT_TO_COOL_IN_LAYERS = 2, 7
_COUNTING_PAYS = 0.25  # while it closes this share of the gap
_FEW_VISITS = 10  # with more, an atlas takes long and does no better than caution
_TRAINING_PAYS = 0.1  # while it closes this share of the gap
_STALL = 0.02  # of the gap, closed by the last two doublings of the work
_LEAST_BEFORE_A_STALL = 2_000_000


def solve(problem: Problem, control: Control) -> Outcome:
    size = check_size(problem)
    with Crew(control.threads, size.cells) as crew:
        return _Solver(problem, control, crew, size).outcome()


class _Stop(Exception):
    def __init__(self, reason: StopReason) -> None:
        self.reason = reason


class _Solver:
    _plain: OlrPolicy  # of the latest tables without layers
    _shop: Shop  # the latest tables
    _relaxed_bound = -math.inf  # theirs
    _training_gain: float  # over the tables before

    def __init__(self, problem: Problem, control: Control, crew: Crew, size: Size) -> None:
        self._problem, self._control, self._crew, self._size = problem, control, crew, size
        network, warm = network_of(problem.arrays, merge_alike(problem.arrays)), None
        self._scale = money_scale(problem.arrays, network.groups)
        if isinstance(earlier := control.warm_start, OlrPolicy):
            warm = warm_start(problem, network, self._scale, earlier, control.warm_offset)
        self._network, self._is_warm, self._layers = network, warm is not None, 1
        self._training = Training(network, self._scale, cold_start(network) if warm is None else warm, crew)
        self._contest = Contest(problem, control, float(self._scale.sum()))
        # What a usual cooling takes, in units of the search's work: both are counted in table cells.
        prices = len(problem.parts) * network.legs.cost.shape[1]
        self._cooling_work = _USUAL_ROUNDS * (size.cells + 2e6) / (prices + 1_000)
        self._survey = Survey(network.groups, float(self._scale.sum()), control.seed, self._contest)
        self._gap_before_counting = math.inf
        self._seconds_for_tables = self._seconds_for_a_glance = 0.0

    def outcome(self) -> Outcome:
        contest, control = self._contest, self._control
        try:
            for temperature in () if self._is_warm else _HOT:
                self._train(temperature, _PATIENCE)
            self._cool(is_trained=self._is_warm)
            self._close_the_gap()
        except _Stop as stop:
            reason = control.interruption or stop.reason
        self._report("scoring")
        cost = control.score(contest.leader, contest.scoring_paths, least=contest.first_paths)
        bound = contest.lower_bound
        if math.isclose(bound, cost.mean, rel_tol=1e-10):  # the same sum, added up in another order
            bound = cost.mean
        return Outcome(contest.leader, cost, bound, control.interruption or reason)

    def _cool(self, is_trained: bool = False) -> None:
        for temperature in _COOLING:
            is_last = temperature == _COOLING[-1]
            if not is_trained:
                self._train(temperature, _PATIENCE, is_last)
            is_trained = False
            if self._contest.has_leader and not is_last and self._is_out_of_time(4 * self._seconds_to_use):
                continue  # what little is left goes to training
            self._make_tables()
            began = self._control.seconds
            self._search(self._new_search(_GLANCE_MEMORY), _GLANCE * self._cooling_work)
            self._seconds_for_a_glance = self._control.seconds - began
            if self._is_loose(temperature) and self._count_visits():
                self._cool()
                return

    def _is_loose(self, temperature: float) -> bool:
        left = (_LEFT_TO_COOL if self._layers == 1 else _LEFT_TO_COOL_IN_LAYERS) * temperature
        is_large = self._cooling_work > _LEAST_BEFORE_COUNTING
        return is_large and self._contest.shortfall > left * abs(self._relaxed_bound)

    def _close_the_gap(self) -> NoReturn:
        search, work, gaps = self._new_search(_SEARCH_MEMORY), self._cooling_work / 4, [self._contest.gap]
        patience, temperature = _PATIENCE, _COOLING[-1]
        while True:
            self._survey.is_promising = True
            self._search(search, work)
            if self._contest.is_too_close_to_measure():
                raise _Stop("stall")
            gaps.append(self._contest.gap)
            work *= 2
            cooling_work = self._layers * self._cooling_work
            is_spent = search.finished or _has_stalled(gaps, work)
            is_due = is_spent or work > patience * cooling_work / 2
            # Training gets its turn early for as long as it lifts the bound more than the search does.
            worthwhile = max(search.lower_bound - self._relaxed_bound, _STALL * gaps[-1])
            worthwhile = min(worthwhile, _TRAINING_PAYS * gaps[-1]) if is_due else worthwhile
            if (is_spent or work > max(cooling_work, _LEAST_BEFORE_COUNTING)) and self._count_visits():
                del search  # its memory goes before more is taken
                self._cool()
                patience, temperature = _PATIENCE, _COOLING[-1]
            elif self._training_gain > worthwhile:
                del search
                patience, temperature = 2 * patience, max(temperature / 2, _COLDEST)
                self._train(temperature, patience, is_last=True)
                self._make_tables()
            elif is_spent:
                raise _Stop("stall")
            else:
                continue
            search, gaps = self._new_search(_SEARCH_MEMORY), gaps[-1:]

    def _count_visits(self) -> bool:
        """Moves on to a network with a layer for each likely number of visits, if that promises to pay."""
        contest, had = self._contest, self._layers
        if contest.gap > (1 - _COUNTING_PAYS) * self._gap_before_counting:
            return False
        layers = next_layers(self._problem.arrays, self._size, had, contest.expected_visits(), contest.gap)
        seconds_for_tables = self._seconds_for_tables * layers / had
        if layers == had or self._is_out_of_time(4 * seconds_for_tables):
            return False
        self._gap_before_counting, self._survey.is_promising = contest.gap, True
        multipliers = in_more_layers(self._training.snapshot().multipliers(), had, layers)
        del self._training, self._shop
        self._training = Training(
            counting_visits(self._network, layers), self._scale, multipliers, self._crew
        )
        self._layers, self._seconds_for_tables = layers, seconds_for_tables
        return True

    def _train(self, temperature: float, patience: int, is_last: bool = False) -> None:
        """When time is short, a stage takes only a share of it, so that the later ones still get some."""
        control, began = self._control, self._control.seconds
        left_for_later = 0.0 if is_last else 0.55 * control.seconds_left
        if self._is_out_of_time(self._seconds_to_use):
            return
        for rounds, _ in enumerate(self._training.settle(temperature, patience), start=1):
            self._report("training")
            to_use = self._seconds_to_use or 8 * (control.seconds - began) / rounds
            if self._is_out_of_time(max(left_for_later, to_use)):
                return

    @property
    def _seconds_to_use(self) -> float:
        """From the end of training to a policy and a bound."""
        return self._seconds_for_tables + min(self._seconds_for_a_glance, 3 * self._seconds_for_tables)

    def _make_tables(self) -> None:
        if self._contest.has_leader:
            self._stop_if_done(seconds_needed=0.7 * self._seconds_for_tables)
        began, snapshot = self._control.seconds, self._training.snapshot()
        self._shop, bound = snapshot.shop(self._training.network, self._crew)
        self._relaxed_bound, self._training_gain = bound, bound - self._relaxed_bound
        self._seconds_for_tables = self._control.seconds - began
        self._contest.prove(self._relaxed_bound)
        if self._layers == 1:
            self._plain = OlrPolicy(self._problem, snapshot, self._shop)
            leader = self._contest.leader if self._contest.has_leader else self._plain
            if not (leader.atlas or leader.temper.caution):  # tables alone would not catch up with either
                self._contest.enter(self._plain)
        self._report("training")
        self._stop_if_done(seconds_needed=0.0)

    def _new_search(self, memory_bytes: int) -> Search:
        remaining, cost = self._problem.arrays.remaining, self._contest.cost or 0.0
        return Search(
            self._shop, remaining, self._relaxed_bound, cost, float(self._scale.sum()), memory_bytes
        )

    def _search(self, search: Search, work: float) -> None:
        contest, began = self._contest, self._control.seconds
        for _ in search.go_on(int(work)):
            contest.prove(search.lower_bound)
            self._report("searching")
            if contest.is_close_enough():
                raise _Stop("gap")
            if self._is_out_of_time(min(0.1 * (self._control.seconds - began), 0.5)):
                break
        if self._control.interruption != "canceled":
            self._learn_from(search)
        if search.solved:
            raise _Stop("gap" if contest.is_within_noise() else "stall")
        self._stop_if_done(self._seconds_for_tables)

    def _learn_from(self, search: Search) -> None:
        contest, survey, is_plain = self._contest, self._survey, self._layers == 1
        by_atlas = survey.has_room and (not is_plain or rough_visits(self._problem.arrays) <= _FEW_VISITS)
        if is_plain and (decisions := search.decisions()):
            contest.enter(self._plain.with_book(*decisions), also_cautious=not (search.solved or by_atlas))
            if search.solved:
                return
        if by_atlas and survey.is_promising and not contest.is_close_enough():
            survey.improve(self._plain, search.likely_visits(), lambda: self._is_out_of_time(0.0))

    def _stop_if_done(self, seconds_needed: float) -> None:
        if self._contest.is_close_enough():
            raise _Stop("gap")
        if self._is_out_of_time(seconds_needed):
            raise _Stop("time")

    def _is_out_of_time(self, seconds_needed: float) -> bool:
        """Or canceled: the control knows which."""
        contest = self._contest
        return self._control.interrupted(seconds_needed + contest.seconds_to_judge + contest.seconds_to_score)

    def _report(self, stage: str) -> None:
        contest = self._contest
        self._control.report(stage, contest.cost, contest.lower_bound if contest.has_leader else None)


def _has_stalled(gaps: list[float], work: float) -> bool:
    return work > _LEAST_BEFORE_A_STALL and len(gaps) > 3 and gaps[-3] - gaps[-1] <= _STALL * gaps[-1]
