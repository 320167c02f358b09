"""Grouping gauges into regions, and placing a site in them."""
