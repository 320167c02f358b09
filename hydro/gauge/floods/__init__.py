"""The annual floods of one gauge."""
