"""Charts and tables of the Models page."""
