"""From an estimate to the answers that a design needs."""
