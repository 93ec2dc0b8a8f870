"""The score for continuous sensors that wander, such as those of chlorine."""

from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from graphscan.data.dates import days_between
from graphscan.data.inputs import Inputs
from graphscan.data.notes import Topic
from graphscan.data.traits import Need, Trait
from graphscan.errors import InputError, check_choice, check_whole
from graphscan.scores.base import LIKELIHOOD, Direction, Reads, Score
from graphscan.scores.model import Model
from graphscan.scores.vocabulary import MEASUREMENTS
from graphscan.solvers.arrays import Floats, Ints
from graphscan.solvers.forms import LINEAR, Form

_SIDES = {"high": (1.0,), "low": (-1.0,), "both": (1.0, -1.0)}
_FEWEST, _CYCLES = 8, 14  # readings of a sensor; cycles that are read
_SIZES = np.geomspace(2.5, 30, 8)  # of a plume's step, in a sensor's usual changes
_JUMPS, _JUMP = 0.01, 10.0  # how often a sensor's level jumps of itself, and by about how much
_LEAST, _OUTAGE = 0.03, 2.0  # a step's least ratio; the highest log ratio of a fall to nothing


class Gauge(Score):
    """A continuous sensor against its own history. No baseline is read, and it needs `time`.

    Real levels wander for days, so a plume is taken to be a *step* at its arrival. The step at a
    reading is the median of it and the next two, less that of the three before, without the daily
    cycle. Its log-likelihood ratio is judged by how large the sensor's steps usually are.

    Parameters
    ----------
    direction : {"both", "low", "high"}
        Use "low" for chlorine, which a contaminant uses up.
    period : int, optional
        The steps in a day. By default it comes from their dates, or else is 24.

    Examples
    --------
    >>> import graphscan as gs, networkx as nx, numpy as np
    >>> chlorine = 2 + np.random.default_rng(0).normal(0, 0.02, (5, 72)).cumsum(axis=1)
    >>> chlorine[1:3, -4:] -= 0.4
    >>> choices = {"score": gs.Gauge(direction="low"), "time": gs.Persistent(6)}
    >>> sorted(gs.scan(nx.path_graph(5), chlorine, **choices).best.nodes)
    [1, 2]
    """

    _: KW_ONLY
    direction: Direction = "both"
    period: int | None = None

    _words = MEASUREMENTS._replace(high="rises", low="falls", expected="before", ratio=None)
    _offers = LIKELIHOOD
    _reads = Reads(baseline=False, gaps=True)
    _requires = (Need(Trait.WINDOWS), Need(Trait.ONGOING))

    def __post_init__(self) -> None:
        check_choice("direction", self.direction, _SIDES)
        if self.period is not None:
            check_whole("period", self.period, 1)

    @property
    def _signs(self) -> tuple[float, ...]:
        """The direction is in the ratios already."""
        return (1.0,)

    def _model(self, inputs: Inputs) -> Model:
        period, span = self.period or _steps_in_a_day(inputs), inputs.span
        series, sides = inputs.history[:, -span - _CYCLES * period :], _SIDES[self.direction]
        arrivals, departures = np.zeros((2, *series.shape))
        for node in np.flatnonzero((~np.isnan(series)).sum(axis=1) >= _FEWEST):
            arrivals[node], departures[node] = _log_ratios(series[node], period, sides, span)
            if _is_out(series[node])[-span:].any():
                inputs.suspects[int(node)] = "offline"
        _note_if_short(inputs, series)
        present, values = inputs.recent(inputs.present), inputs.recent(inputs.count)
        draw = partial(_draw, arrivals[:, : -span if series.shape[1] >= 3 * span else None], span)
        terms = Form(LINEAR), _telescoped(inputs.recent(arrivals)), present, draw
        usual = present * _level_before(series, span)
        leaving = inputs.recent(departures).clip(-2.0, 3.0)
        return Changes(*terms, values, usual, present.max(axis=0), departures=leaving, sides=sides)


@dataclass(frozen=True)
class Changes(Model):
    """The `values` from any step to the last add up to the log ratio of an arrival at that step."""

    departures: Floats = field(kw_only=True)  # the log ratios of a step back
    sides: tuple[float, ...] = field(kw_only=True)

    has_background = True

    def report(self, form: Form, steps: slice, nodes: Ints) -> dict[str, Any]:
        fields = super().report(form, steps, nodes)
        side = self.sides[0] if len(self.sides) == 1 else fields["count"] - fields["expected"]
        return fields | {"relative_risk": None, "direction": "low" if side < 0 else "high"}

    def shading(self, steps: slice) -> tuple[Floats, str]:
        present = self.weights[steps].any(axis=0)
        return np.where(present, self.values[steps].sum(axis=0), np.nan), "log-likelihood ratio"


def _steps_in_a_day(inputs: Inputs) -> int:
    days = days_between(inputs.date(inputs.span - inputs.steps), inputs.date(inputs.span - 1))
    return max(round((inputs.steps - 1) / days), 1) if days else 24


def _note_if_short(inputs: Inputs, series: Floats) -> None:
    readings = (~np.isnan(series)).sum(axis=1)
    if inputs.since is None and inputs.span < inputs.steps and readings.max() < _FEWEST:
        raise InputError(f"Gauge needs at least {_FEWEST} readings of a sensor to judge them by")
    if few := int(((readings > 0) & (readings < _FEWEST)).sum()):
        said = f"{few:,} of the sensors have fewer than {_FEWEST} readings, and add nothing."
        inputs.note(said, Topic.DATA)


def _level_before(series: Floats, span: int) -> Floats:
    """The last reading before the window, or else the first in it."""
    known = ~np.isnan(series)
    before = (known[:, :-span] * np.arange(1, series.shape[1] - span + 1)).max(axis=1, initial=0)
    at = np.where(before > 0, before - 1, known.argmax(axis=1))
    return np.nan_to_num(series[np.arange(len(series)), at])


def _is_out(series: Floats) -> Any:
    """Which readings have fallen to next to nothing, as when an analyzer is out."""
    level = np.nanquantile(series, 0.75)
    return (series < 0.05 * level) & (np.nanmin(series) > -0.05 * level) & (level > 0)


def _log_ratios(
    series: Floats, period: int, sides: tuple[float, ...], span: int
) -> tuple[Floats, Floats]:
    """Of a plume's arrival at each step, and of its leaving. A gap has the next reading's."""
    known = np.flatnonzero(~np.isnan(series))
    levels = series[known] - _cycle(series, period)[known]
    medians = np.median(sliding_window_view(np.pad(levels, (3, 2), "reflect"), 3), axis=1)
    steps = (medians[3:] - medians[:-3]) / np.sqrt(np.diff(known, prepend=known[0] - 1).clip(max=9))
    steps[0], following = 0.0, np.searchsorted(known, np.arange(len(series)))
    steps, ratios = steps / _usual(steps, levels), []
    clear = steps[(known >= len(series) - span) & (np.abs(steps) > 2 * _SIZES[0])]
    arriving = np.sign(clear[0]) if len(sides) > 1 and len(clear) else sides[0]
    for signs in sides, (-arriving,):
        own = _against_usual(steps, signs)
        own = np.where(_is_out(series)[known], np.minimum(own, np.exp(_OUTAGE)), own)
        padded = np.r_[1.0, np.r_[own, 1.0][following], 1.0]  # an arrival may be a step off
        ratios.append(np.log(np.convolve(padded, [0.15, 0.7, 0.15], "valid")))
    return ratios[0], ratios[1]


def _cycle(series: Floats, period: int) -> Floats:
    """What other days' changes at the same time add up to, as far as they predict this one's."""
    if len(series) < 2 * period or period < 4:
        return np.zeros(len(series))
    changes, phase = np.diff(series, prepend=np.nan), np.arange(len(series)) % period
    known, changes = ~np.isnan(changes), np.nan_to_num(changes)
    most = 2 * np.quantile(np.abs(changes), 0.8)
    changes = changes.clip(-most, most)
    others = np.bincount(phase, changes)[phase] - changes
    others /= (np.bincount(phase, known)[phase] - known).clip(1)
    return np.clip(others @ changes / (others @ others + 1e-300), 0, 1) * others.cumsum()


def _usual(steps: Floats, levels: Floats) -> float:
    """The size of a usual step. Sensors that hardly move go by their resolution, or their level."""
    gaps = np.diff(np.unique(levels.round(9)))
    size = np.abs(levels).max() or 1.0
    least = min(0.7 * gaps.min(initial=np.inf), 0.01 * size)
    return float(max(np.quantile(np.abs(steps), 0.75), least, 1e-4 * size))


def _density(x: Floats) -> Floats:
    """Student's with 4 degrees of freedom, and a few jumps."""
    jumps = 1 / (np.pi * _JUMP * (1 + (x / _JUMP) ** 2))
    return (1 - _JUMPS) * 0.375 * (1 + x**2 / 4) ** -2.5 + _JUMPS * jumps


def _against_usual(steps: Floats, signs: tuple[float, ...]) -> Floats:
    sizes = np.outer(signs, _SIZES).reshape(-1, 1)
    spreads = np.hypot(1.0, 0.2 * sizes)
    shifted = (_density((steps.clip(-40, 40) - sizes) / spreads) / spreads).mean(axis=0)
    return _LEAST + (1 - _LEAST) * shifted / _density(steps.clip(-40, 40))


def _telescoped(arrivals: Floats) -> Floats:
    """The steps are the last axis but one."""
    return -np.diff(arrivals, axis=-2, append=0.0)


def _draw(arrivals: Floats, span: int, rng: np.random.Generator, rows: int) -> Floats:
    """Each sensor gets a stretch of its own history, from a random step on and around the end."""
    nodes, steps = arrivals.shape
    at = (rng.integers(steps, size=(rows, 1, nodes)) + np.arange(span)[:, None]) % steps
    return _telescoped(arrivals[np.arange(nodes), at])
