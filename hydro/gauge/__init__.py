"""One record in, its statistics out."""
