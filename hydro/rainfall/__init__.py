"""Rainfall maxima in; a distribution and IDF curves out."""
