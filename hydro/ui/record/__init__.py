"""Widgets of the Record page."""
