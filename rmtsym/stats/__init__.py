"""Covariance tests on data, their power, and confidence sets. Data are n × p, with observations in rows."""

from rmtsym.stats.any_function import independence, spectral_test
from rmtsym.stats.confidence import confidence_region, confidence_set
from rmtsym.stats.counting.fit import fit_spiked
from rmtsym.stats.likelihood import clrt, clrt_two_sample, lrt, lrt_two_sample, pseudo_lrt_two_sample, rlrt
from rmtsym.stats.planning import john_size, local_power, power, sample_size, stieltjes_alternative
from rmtsym.stats.population.functionals import estimate
from rmtsym.stats.population.inversion import estimate_population
from rmtsym.stats.population.shrinkage import shrink
from rmtsym.stats.population.spikes import largest_root
from rmtsym.stats.several import equal_covariances, manova
from rmtsym.stats.sphericity import classify, estimate_mixing, john, mixture_sphericity, repeated_measures
from rmtsym.stats.stieltjes import t1, t2, t3

__all__ = [
    "classify",
    "clrt",
    "clrt_two_sample",
    "confidence_region",
    "confidence_set",
    "equal_covariances",
    "estimate",
    "estimate_mixing",
    "estimate_population",
    "fit_spiked",
    "independence",
    "john",
    "john_size",
    "largest_root",
    "local_power",
    "lrt",
    "lrt_two_sample",
    "manova",
    "mixture_sphericity",
    "power",
    "pseudo_lrt_two_sample",
    "repeated_measures",
    "rlrt",
    "sample_size",
    "shrink",
    "spectral_test",
    "stieltjes_alternative",
    "t1",
    "t2",
    "t3",
]
