"""Charts and tables of one gauge's record."""
