"""Charts, maps and units that several pages use."""
