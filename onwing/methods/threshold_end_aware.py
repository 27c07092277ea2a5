"""The threshold rule, except that a part with life enough to reach the end stays in."""

from onwing.methods.threshold import ThresholdPolicy


class EndAwareThresholdPolicy(ThresholdPolicy):
    method = "threshold-end-aware"
    end_aware = True


solve = EndAwareThresholdPolicy.solve
load = EndAwareThresholdPolicy.load
