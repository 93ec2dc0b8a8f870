"""How counts scatter around forecasts: negative binomial, with a few outliers."""

import math

from graphscan.solvers.arrays import Floats
from graphscan.solvers.jit import leaf, leaf_kernel

_OUTLIERS = 0.01
_CLUMP, _SPREAD = 0.2, 0.02  # the prior's guess of the clump beyond 1, and of the spread


@leaf
def _log_posterior(counts: Floats, means: Floats, doubts: Floats, u: float, v: float) -> float:
    """At the logs of those two over their guesses. An outlier's tail falls as 1 / count²."""
    extra, spread, total = _CLUMP * math.exp(u), _SPREAD * math.exp(v), -(u * u + v * v) / 12.0
    for at in range(len(counts)):
        count, mean = counts[at], means[at]
        excess = extra + (spread + doubts[at]) * mean
        size = mean / excess
        log = -size * math.log1p(excess)
        if count > 0.0:
            log += math.lgamma(count + size) - math.lgamma(size) - math.lgamma(count + 1.0)
            log -= count * math.log1p(1.0 / excess)
        scale = 1.0 + 2.0 * mean
        total += math.log(math.exp(log) + _OUTLIERS * scale / (count + scale) ** 2)
    return total


@leaf_kernel
def fit_scatter(counts: Floats, means: Floats, doubts: Floats) -> tuple[float, float, float]:
    """The likeliest clump and spread in ``clump * mean + (spread + doubt) * mean²``, the variance,
    and how likely they are."""
    u, v, stride = 0.0, 0.0, 1.6
    best, way, failures = _log_posterior(counts, means, doubts, u, v), 0, 0
    while stride > 0.15:
        du = stride * ((way == 0) - (way == 2) + 0.0)
        dv = stride * ((way == 1) - (way == 3) + 0.0)
        height = _log_posterior(counts, means, doubts, u + du, v + dv)
        if height > best:
            best, u, v, failures = height, u + du, v + dv, 1
        else:
            way, failures = (way + 1) % 4, failures + 1
        if failures == 4:
            stride, failures = stride / 2.0, 0
    return 1.0 + _CLUMP * math.exp(u), _SPREAD * math.exp(v), best
