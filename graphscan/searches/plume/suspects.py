"""Sensors that are probably broken, or whose readings the likely plumes do not explain."""

from typing import NamedTuple

import numpy as np

from graphscan.searches.plume.readings import FAULTS, SensorFits, mixed
from graphscan.solvers.arrays import Flags, Floats

_DOUBT = 3.0  # the log odds against a plume beforehand
_MISFIT = 10.0  # a log-likelihood ratio
_ODD = 0.003  # the chance that a sound sensor does not follow the prediction
_SILENT = 3  # last steps without a reading


class Suspects(NamedTuple):
    reasons: dict[int, str]
    broken: Flags
    unexplained: bool


def suspects_of(readings: SensorFits, predicted: Floats, score: float, sensors: Flags) -> Suspects:
    """`predicted` has the chances of being affected, as steps by nodes, if there is a plume."""
    from scipy.special import expit

    ratios, plume = readings.bounded, expit(score - _DOUBT)
    faults = readings.faults(ratios)
    fault, fit = np.logaddexp.reduce(faults), _fit(readings, predicted)
    anything = np.logaddexp(readings.anything(ratios), 0.0)
    sound = np.logaddexp(fit, anything + np.log(_ODD))
    broken = sensors & ((1 - plume) * expit(fault) + plume * expit(fault - sound) > 0.5)
    names = np.array(list(FAULTS))[faults.argmax(axis=0)]
    reasons = dict.fromkeys(
        np.flatnonzero(sensors & _stopped(readings.present)).tolist(), "offline"
    )
    reasons |= {at: str(names[at]) for at in np.flatnonzero(broken).tolist()}
    judged = sensors & ~broken & (plume > 0.5)
    odd = judged & (anything - fit > _MISFIT)
    reasons |= dict.fromkeys(np.flatnonzero(odd).tolist(), "unexplained")
    return Suspects(reasons, broken, bool(odd.any()))


def _fit(readings: SensorFits, predicted: Floats) -> Floats:
    if not readings.are_changes:
        return (mixed(readings.bounded, predicted) * readings.present).sum(axis=0)
    arriving = np.diff(predicted, axis=0, prepend=0.0).clip(0)
    return np.log(
        (arriving * np.exp(readings.bounded)).sum(axis=0) + (1 - arriving.sum(axis=0)).clip(1e-3)
    )


def _stopped(present: Flags) -> Flags:
    """Sensors that reported at nearly every step, and then no more."""
    last = len(present) - present[::-1].argmax(axis=0)
    return (last <= len(present) - _SILENT) & (present.sum(axis=0) >= np.maximum(0.8 * last, 3))
