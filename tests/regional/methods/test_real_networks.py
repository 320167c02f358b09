import numpy as np
import pytest


@pytest.mark.parametrize("method", ["regional-qdf", "smooth-fdc"])
def test_ranges_hold_at_withheld_swiss_gauges(real_study, method):
    validation = real_study("switzerland").validation(method)
    for curves in (validation.known, validation.clicked):
        given = np.isfinite(curves.flow + validation.observed)
        assert given.any(axis=1).mean() > 0.75
        inside = (curves.lower <= validation.observed) & (validation.observed <= curves.upper)
        assert 0.86 < inside[given].mean() < 0.95


def test_the_regional_qdf_is_unbiased_at_every_scored_duration(real_study):
    scores = real_study("switzerland").validation("regional-qdf").scores()
    assert (scores.bias_ln.abs() < 0.1).all()
    assert (scores.missing <= 0.02 * scores.gauges).all()


def test_annual_maxima_are_scored_by_the_flood_methods_and_the_rest_say_why(real_study):
    validations, reasons = real_study("canada_atlantic").validate_methods()
    assert set(reasons) == {"regional-qdf", "smooth-fdc", "user-equations"}
    assert "daily flows" in reasons["regional-qdf"]
    assert "daily flows" in reasons["smooth-fdc"]
    assert all("flood 100y" in set(validation.scores().statistic) for validation in validations)
