"""Ungauged: flows at river sites that have no gauge."""
