"""Many gauges in; regions, models, surfaces and their validation out."""
