"""From a point and a fitted network to curves and warnings."""
