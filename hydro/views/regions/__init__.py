"""Charts and tables of the Regions page."""
