"""A region's mean of a statistic whose sampling errors are large and correlated, such as a skewness."""

import numpy as np

from hydro.stats.arrays import Array

_PRIOR_MEAN = (
    0.1  # Of the exponential prior on the variance between sites, as Reis and others (2005) have it for skews.
)
_VARIANCES = np.linspace(0, 1.5, 3001)


def regional_mean(values: Array, sampling_covariance: Array) -> tuple[float, float]:
    """The mean, and its mean square error as a prediction of the true value at a site.

    That error is the true variance between sites, plus the variance of the mean itself. The former is a Bayesian
    posterior mean, since moment estimates of it are often zero. As in the USGS's regional skews, the mean uses
    weighted least squares, and only its error allows for the correlations, which are too rough to set weights by.
    """
    own = sampling_covariance.diagonal()
    eigenvalues, axes = np.linalg.eigh(sampling_covariance)
    precision = 1 / (_VARIANCES[:, None] + np.maximum(eigenvalues, own.min() / 10))
    ones, rotated = axes.sum(axis=0), values @ axes
    information = precision @ ones**2
    residual = precision @ rotated**2 - (precision @ (ones * rotated)) ** 2 / information
    log_posterior = (np.log(precision).sum(axis=1) - np.log(information) - residual) / 2 - _VARIANCES / _PRIOR_MEAN
    between = np.average(_VARIANCES, weights=np.exp(log_posterior - log_posterior.max()))
    weights = 1 / (between + own) / (1 / (between + own)).sum()
    of_mean = between * weights @ weights + weights @ sampling_covariance @ weights
    return float(weights @ values), float(between + of_mean)
