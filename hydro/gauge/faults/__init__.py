"""Faults inside a flow record: finding them, describing them and repairing them. `docs/checks.md` has the method."""
