"""Atlas after atlas, each drawn for the states that the one before leads to."""

import math
from collections.abc import Callable

from onwing.methods.olr.charting import Chart, Sample, room_for_itineraries
from onwing.methods.olr.groups import Groups
from onwing.methods.olr.policy import OlrPolicy
from onwing.simulation import Stream, simulate

_PATHS = 2_048
_FIRST_PATH = 1 << 20  # clear of the tuning paths that judge the result
_FADING = 0.4
_WORTHWHILE = 1e-7  # of the size of money here
_MOST_CHARTS = 4
_PAYS = 0.1  # of what is still to be saved
_LEAST_ROOM_A_PERIOD = 3


def can_survey(groups: Groups) -> bool:
    periods: int = groups.cost.shape[1]
    return room_for_itineraries(groups) > _LEAST_ROOM_A_PERIOD * periods


class Survey:
    def __init__(self, groups: Groups, magnitude: float, seed: int, paths: int) -> None:
        self._groups, self._worthwhile = groups, _WORTHWHILE * magnitude
        self._seed, self._paths, self._flights = seed, min(paths, _PATHS), 0
        self._sample: Sample | None = None

    def improve(
        self,
        tables: OlrPolicy,
        leader: OlrPolicy,
        hints: Sample,
        costs: tuple[float, float],
        must_stop: Callable[[], bool],
    ) -> OlrPolicy | None:
        """`tables` with the best atlas found. `hints` are visits worth a look beside the leader's own.
        `costs` are the leader's, and one that is low enough."""
        (before, enough), sample = costs, self._with_earlier(hints)
        best, lowest = None, math.inf
        for _ in range(_MOST_CHARTS):
            self._sample = sample = self._visits_of(best or leader).mixed_with(sample, _FADING).likeliest()
            chart = Chart(tables.shop, self._groups, sample, self._worthwhile)
            if any(must_stop() for _ in chart.draw()):
                break
            atlas, first_run, cost = chart.result(tables.problem.arrays.remaining)
            if cost < lowest:
                best, lowest = tables.with_atlas(atlas, first_run), cost
            if cost <= enough or before - cost < _PAYS * (cost - enough):
                break
            before = cost
        return best

    def _with_earlier(self, hints: Sample) -> Sample:
        hints = hints._replace(chance=hints.chance / _FADING)
        return hints.mixed_with(self._sample, 1.0) if self._sample else hints

    def _visits_of(self, policy: OlrPolicy) -> Sample:
        self._flights += 1
        first_path = _FIRST_PATH + self._flights * self._paths
        return Sample.of(
            simulate(policy, self._paths, self._seed, stream=Stream.TUNING, first_path=first_path)
        )
