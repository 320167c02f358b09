"""Regression equations as data, with their units and their wording."""
