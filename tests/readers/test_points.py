import pytest

from hydro.readers.values.points import possible_points

BERN, QUITO = (7.4458, 46.9483), (-78.5083, -0.2167)


@pytest.mark.parametrize(
    ("text", "point"),
    [
        ("46°56'54\"N 7°26'45\"E", BERN),
        ("46°56′54″N, 7°26′45″E", BERN),  # noqa: RUF001
        ("7°26'45\"E 46°56'54\"N", BERN),
        ("N 46° 56.9' E 007° 26.75'", BERN),
        ("N46.9483 E7.4458", BERN),
        ("46.9483N 7.4458E", BERN),
        ("46.9483° N, 7.4458° E", BERN),
        ("46 56 54 N 7 26 45 E", BERN),
        ("46d56m54sN 7d26m45sE", BERN),
        ("lon=7.4458, lat=46.9483", BERN),
        ("Latitude: 46.9483 Longitude: 7.4458", BERN),
        ("POINT (7.4458 46.9483)", BERN),
        ("geo:46.9483,7.4458", BERN),
        ("https://maps.example/maps/place/Bern/@46.9,7.3,12z/data=!3d46.9483!4d7.4458", BERN),
        ("https://maps.example/#map=15/46.9483/7.4458", BERN),
        ("https://maps.example/?q=46.9483%2C7.4458", BERN),
        ("0°13'S 78°30'30\"W", QUITO),
        ("0.2167S 78.5083W", QUITO),
        ("S 0.2167, W 78.5083", QUITO),
        ("EPSG:2056 2600000 1200000", (7.4386, 46.9511)),  # The origin of the Swiss grid.
        ("17T 630084 4833438", (-79.3871, 43.6426)),  # The CN Tower.
        ("NN 166 712", (-5.0047, 56.7961)),  # Ben Nevis.
    ],
)
def test_a_position_that_says_which_is_which_has_one_reading(text, point):
    assert possible_points(text) == [pytest.approx(point, abs=1e-3)]


@pytest.mark.parametrize(
    "text",
    [
        "46.9483, 7.4458",
        "46.9483,7.4458",
        "46.9483 7.4458",
        "(46.9483, 7.4458)",
        "46,9483; 7,4458",
        "46,9483, 7,4458",
        "46,9483 7,4458",
        "46.9483\t7.4458",
        "46 56 54 7 26 45",
        "46° 56' 54\" 7° 26' 45\"",
    ],
)
def test_two_bare_angles_are_latitude_first_but_may_be_the_other_way(text):
    assert possible_points(text) == [pytest.approx(BERN, abs=1e-3), pytest.approx(BERN[::-1], abs=1e-3)]


def test_an_angle_beyond_90_degrees_can_only_be_the_longitude():
    assert possible_points("-122.3 47.6") == possible_points("47.6, −122.3") == [(-122.3, 47.6)]


def test_an_open_letter_gives_both_readings():
    assert possible_points("48.4 N 4.5 O") == [(-4.5, 48.4), (4.5, 48.4)]
    north, south = possible_points("43S 500000 3800000")
    assert (north, south) == (pytest.approx((75, 34.34), abs=0.01), pytest.approx((75, -55.95), abs=0.01))


@pytest.mark.parametrize("text", ["", "Bern", "01463500", "SIM22", "46.9", "46N 7N", "200, 300", "EPSG:1 2 3", "1 2 3"])
def test_other_text_is_no_position(text):
    assert possible_points(text) == []
