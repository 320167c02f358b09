"""The rainfall command."""
