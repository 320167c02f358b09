"""Flow and rainfall parameters kriged over the map."""
