"""Charts and tables of the Estimate page."""
