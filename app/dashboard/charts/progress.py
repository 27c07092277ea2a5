"""A solve at work: the cost of its best plan and the proven bound, closing in."""

from collections.abc import Sequence

from app.dashboard import formats
from app.dashboard.charts.drawing import Drawing, Point, Scale, in_steps
from app.jobs.schemas import ProgressPoint

# Of the cost. Each estimate has sampling noise, which a narrower axis would show as a rise or a fall.
_LEAST_SPAN = 0.05


def closing_in(history: Sequence[ProgressPoint], seconds: float) -> Drawing | None:
    costs = [(point.seconds, point.cost) for point in history if point.cost is not None]
    bounds = [(point.seconds, point.lower_bound) for point in history if point.lower_bound is not None]
    if not costs and not bounds:
        return None
    end = max(seconds, history[-1].seconds, 0.1)
    across = Scale(min(at for at, _ in costs + bounds) * 0.9, end)
    up = _money_scale([value for _, value in costs + bounds])
    label = "The best plan's cost and the proven bound, against time"
    plot = Drawing.plot(label, across, up, height=270, top=22, axis_title="Seconds of search")
    plot.side_axis()
    plot.foot_axis(across.ticks(5))
    if costs:
        _series(plot, costs, "series", f"Best plan {formats.short(costs[-1][1])}", dy=-9)
    if bounds:
        _series(plot, bounds, "series dashed", f"Bound {formats.short_at_most(bounds[-1][1])}", dy=17)
    return plot


def _money_scale(values: Sequence[float]) -> Scale:
    middle = (min(values) + max(values)) / 2
    return Scale.around([*values, middle * (1 - _LEAST_SPAN / 2), middle * (1 + _LEAST_SPAN / 2)])


def _series(plot: Drawing, points: Sequence[Point], style: str, label: str, dy: int) -> None:
    last = (plot.across.high, points[-1][1])
    plot.line(in_steps([*points, last]), style)
    plot.symbol(last, "dot")
    plot.text(last, label, "note strong end", dy=dy)
