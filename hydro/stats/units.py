"""Conversion factors, each defined once."""

METRES_PER_FOOT = 0.3048
M3_PER_FT3 = 0.028316846592  # The cube of that, without its rounding error.
KM2_PER_MI2 = 2.589988110336
MM_PER_INCH = 25.4
SECONDS_PER_DAY = 86_400
DAYS_PER_YEAR = 365.25
