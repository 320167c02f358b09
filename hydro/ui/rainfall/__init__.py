"""Widgets of the Rainfall page."""
