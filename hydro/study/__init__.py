"""A study, the ways to open one, and its file."""
