"""Fetches gauges, terrain and climate from public services into a folder. No other code makes requests."""
