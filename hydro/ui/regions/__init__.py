"""Widgets of the Regions page."""
