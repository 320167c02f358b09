"""Putting a predictor on a scale that suits a regression."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from hydro.stats.arrays import Array

Form = Literal["plain", "sqrt", "ln"]
_FORWARD: dict[Form, Callable[[Array], Array]] = {
    "plain": np.positive,
    "sqrt": lambda x: np.sqrt(np.maximum(x, 0)),
    "ln": lambda x: np.log(np.maximum(x, 1e-300)),
}
_BACK: dict[Form, Callable[[Array], Array]] = {
    "plain": np.positive,
    "sqrt": lambda x: np.maximum(x, 0) ** 2,
    "ln": np.exp,
}


@dataclass(frozen=True)
class Scale:
    """Standardises a value, its square root or its logarithm."""

    form: Form
    centre: float
    spread: float

    @classmethod
    def fit(cls, values: Array) -> Self:
        """A right-skewed quantity takes its root, or its logarithm if the root is still strongly skewed."""
        values = values[np.isfinite(values)]
        form: Form = "plain"
        if values.min() >= 0 and _skewness(values) > 0:
            form = "ln" if values.min() > 0 and _skewness(np.sqrt(values)) > 2 else "sqrt"
        values = _FORWARD[form](values)
        return cls(form, float(values.mean()), float(values.std()) or 1.0)

    def standardise(self, values: Array) -> Array:
        """Values as standard scores."""
        return (_FORWARD[self.form](values) - self.centre) / self.spread

    def restore(self, scores: Array) -> Array:
        """Values in their own unit, from standard scores."""
        return _BACK[self.form](scores * self.spread + self.centre)


def _skewness(values: Array) -> float:
    return float(np.mean(((values - values.mean()) / (values.std() or 1)) ** 3))
