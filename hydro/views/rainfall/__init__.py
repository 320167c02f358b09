"""Charts and tables of the Rainfall page."""
