"""What every layer shares: errors, checks, the network and the grid of curves."""
