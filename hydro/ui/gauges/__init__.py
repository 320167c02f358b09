"""Widgets of the Gauges page."""
