"""An independent check of a curves table."""

ORDERS = [
    ("fdc", "exceedance_pct", [], -1),
    ("fdc_annual", "exceedance_pct", [], -1),
    ("flood", "return_period_years", [], 1),
    ("high", "return_period_years", ["duration_days"], 1),
    ("high", "duration_days", ["return_period_years"], -1),
    ("low", "return_period_years", ["duration_days"], -1),
    ("low", "duration_days", ["return_period_years"], 1),
]


def faults(table):
    found = []
    if not ((table.lower_m3s >= 0) & (table.lower_m3s <= table.flow_m3s) & (table.flow_m3s <= table.upper_m3s)).all():
        found.append("a flow is negative or outside its range")
    for curve, along, fixed, sign in ORDERS:
        groups = table[table.curve == curve].sort_values(along).groupby(["site_id", *fixed])
        if (sign * groups[["lower_m3s", "flow_m3s", "upper_m3s"]].diff() < 0).any(axis=None):
            found.append(f"{curve} is out of order along {along}")
    return found
