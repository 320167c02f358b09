"""The five-parameter Wakeby distribution (Hosking and Wallis 1997, appendix A.11)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hydro.stats.arrays import Array
from hydro.stats.distributions.contract import Distribution
from hydro.stats.distributions.generalised import GeneralisedPareto, shape_transform
from hydro.stats.lmoments import LMoments


@dataclass(frozen=True)
class Wakeby(Distribution):
    """x(F) = location + alpha (1 - (1 - F)^beta) / beta - gamma (1 - (1 - F)^-delta) / delta."""

    code, name = "WAK", "Wakeby"
    boundary_note = "No Wakeby has these L-moments, so the generalised Pareto stands in."

    location: Array
    alpha: Array
    beta: Array
    gamma: Array
    delta: Array

    @classmethod
    def from_lmoments(cls, moments: LMoments) -> Self:
        """Match the first five L-moments, or fall back to the generalised Pareto where no Wakeby has them."""
        t3, t4, t5 = moments.lskew, moments.lkurt, moments.t5
        n1 = 3 - 25 * t3 + 32 * t4
        n2 = -3 + 5 * t3 + 8 * t4
        n3 = 3 + 5 * t3 + 2 * t4
        c1 = 7 - 85 * t3 + 203 * t4 - 125 * t5
        c2 = -7 + 25 * t3 + 7 * t4 - 25 * t5
        c3 = 7 + 5 * t3 - 7 * t4 - 5 * t5
        square, linear, constant = n2 * c3 - n3 * c2, n1 * c3 - n3 * c1, n1 * c2 - n2 * c1
        with np.errstate(invalid="ignore", divide="ignore"):
            centre = -linear / (2 * square)
            half_gap = np.abs(np.sqrt(linear**2 - 4 * square * constant) / (2 * square))
            b = centre + half_gap
            d = half_gap - centre
            a = moments.scale * (1 + b) * (2 + b) * (3 + b) * ((1 + d) - (3 - d) * t3) / (4 * (b + d))
            c = -moments.scale * (1 - d) * (2 - d) * (3 - d) * ((1 - b) - (3 + b) * t3) / (4 * (b + d))
            wakeby = (moments.mean - a / (1 + b) - c / (1 - d), a, b, c, d)
        valid = (d < 1) & (c >= 0) & (a + c >= 0)
        pareto = GeneralisedPareto.from_lmoments(moments)
        fallback = (pareto.location, pareto.scale, pareto.shape, np.zeros(()), np.zeros(()))
        return cls(*(np.where(valid, full, reduced) for full, reduced in zip(wakeby, fallback, strict=True)))

    @property
    def at_boundary(self) -> Array:
        """Whether the fit fell back to the generalised Pareto."""
        return self.gamma == 0

    def _quantile(self, probability: Array) -> Array:
        variate = GeneralisedPareto.variate(probability)
        return (
            self.location
            + self.alpha * shape_transform(variate, self.beta)
            + self.gamma * shape_transform(variate, -self.delta)
        )
