"""The other packages' side of each comparison. It runs in their own environment, without rmtsym."""

from collections.abc import Callable
from typing import Any

import numpy as np

Job = Callable[[], Any]
TWO_VALUE_POINTS = np.linspace(0.05, 21, 1000)
SUM_POINTS = np.linspace(-1.3, 3.6, 1000)
EDGE_POINTS = np.linspace(-5, 4, 100_000)
BULK_POINTS = np.linspace(0.1, 2.9, 100_000)


def rmtool_density() -> Job:
    import rmtool
    from sympy import Rational

    half = Rational(1, 2)

    def job() -> Any:
        curve = rmtool.AtimesWish(rmtool.atomLmz([1, 9], [half, half]), half)
        return rmtool.Lmz2pdf(curve, TWO_VALUE_POINTS).best_density()

    return job


def freealg_density() -> Job:
    from freealg.distributions import DeformedMarchenkoPastur

    return lambda: DeformedMarchenkoPastur([1, 9], [0.5, 0.5], 0.5).density(TWO_VALUE_POINTS)


def rmtool_moments() -> Job:
    import rmtool

    return lambda: [float(rmtool.Lmz2MomS(rmtool.wishartpol(rmtool.c), 20)[20].subs(rmtool.c, 0.5))]


def rmtool_sum(density: bool) -> Job:
    import rmtool
    from sympy import Rational

    def job() -> Any:
        curve = rmtool.AplusB(rmtool.wignerpol(), rmtool.wishartpol(Rational(1, 2)))
        return rmtool.Lmz2pdf(curve, SUM_POINTS).best_density() if density else rmtool.Lmz2MomS(curve, 10)[1:]

    return job


def freealg_pdf() -> Job:
    from freealg.distributions import MarchenkoPastur

    return lambda: MarchenkoPastur(0.5).density(BULK_POINTS)[::5000]


def skrmt_pdf() -> Job:
    from skrmt.ensemble.spectral_law import MarchenkoPasturDistribution

    return lambda: MarchenkoPasturDistribution(0.5).pdf(BULK_POINTS)[::5000]


def skrmt_cdf() -> Job:
    from skrmt.ensemble.spectral_law import MarchenkoPasturDistribution

    return lambda: MarchenkoPasturDistribution(0.5).cdf(BULK_POINTS)[::5000]


def tracy_widom() -> Job:
    from TracyWidom import TracyWidom

    return lambda: TracyWidom(1).cdf(EDGE_POINTS)[::20_000]
