"""Conversion factors, each defined once."""

METRES_A_FOOT = 0.3048
M3_A_FT3 = 0.028316846592  # The cube of that, without its rounding error.
MM_AN_INCH = 25.4
SECONDS_A_DAY = 86_400
DAYS_A_YEAR = 365.25
