import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.stats.diagnostic import het_white

from hydro.stats.networks import Perceptron, RadialBasis, backward, forward
from hydro.stats.residual_tests import white
from hydro.stats.robust import m_estimate, s_estimate


def line_with_outliers(share):
    """y = 1 + 2x, with a far cluster of bad points at large x."""
    random = np.random.default_rng(0)
    x, bad = random.uniform(0, 5, 100), np.arange(100) < 100 * share
    return sm.add_constant(x + 10 * bad), np.where(bad, -5, 1 + 2 * x) + random.normal(0, 0.2, 100)


def test_m_estimation_agrees_with_statsmodels():
    design, values = line_with_outliers(0)
    values[:8] += 20
    model = sm.RLM(values, design, sm.robust.norms.TukeyBiweight())
    expected = model.fit(scale_est=lambda _, residuals: sm.robust.mad(residuals), conv="coefs", tol=1e-10).params
    assert m_estimate(design, values) == pytest.approx(expected, rel=1e-5)
    assert expected == pytest.approx([1, 2], abs=0.15)


def test_s_estimation_withstands_a_third_of_bad_leverage_points():
    design, values = line_with_outliers(0.35)
    assert s_estimate(design, values, np.random.default_rng(0)) == pytest.approx([1, 2], abs=0.15)
    assert m_estimate(design, values)[1] < 0


def test_robust_fits_of_an_exact_line_are_exact():
    design = sm.add_constant(np.arange(8.0))
    assert m_estimate(design, design @ [3, -1]) == pytest.approx([3, -1])
    assert s_estimate(design, design @ [3, -1], np.random.default_rng(0)) == pytest.approx([3, -1])


def test_whites_test_agrees_with_statsmodels():
    random = np.random.default_rng(0)
    x = random.uniform(1, 5, (80, 2))
    residuals = random.normal(size=80) * x[:, 0]
    assert white(residuals, x) == pytest.approx(het_white(residuals, sm.add_constant(x))[:2])
    assert np.isnan(white(residuals[:6], x[:6])).all()


def test_back_propagation_gives_the_gradient():
    random = np.random.default_rng(0)
    layers = tuple(random.normal(size=shape) for shape in [(3, 5), (6, 3), (4, 1)])
    inputs, target = random.normal(size=(9, 2)), random.normal(size=9)

    def errors():
        return forward(layers, inputs)[-1][:, 0] - target

    for layer, gradient in zip(layers, backward(layers, forward(layers, inputs), errors()), strict=True):
        for place in np.ndindex(layer.shape):
            before = errors() @ errors() / 2
            layer[place] += 1e-7
            assert (errors() @ errors() / 2 - before) / 1e-7 == pytest.approx(gradient[place], abs=1e-3)


@pytest.mark.parametrize("network", [Perceptron, RadialBasis])
def test_networks_learn_a_curve_and_not_noise(network):
    random = np.random.default_rng(0)
    x, fresh = random.uniform(0, 3000, (2, 120, 1))
    curved = network.fit(x, 50 * np.sin(x[:, 0] / 1000) + random.normal(0, 2, 120), random)
    assert np.std(curved.predict(fresh) - 50 * np.sin(fresh[:, 0] / 1000)) < 2  # A line would leave 15.
    noise = network.fit(random.normal(size=(40, 6)), random.normal(size=40), random)
    assert np.std(noise.predict(random.normal(size=(500, 6)))) < 0.5
