"""Single values as people write them: words, numbers, dates, units and positions."""
