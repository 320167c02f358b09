"""The flow-duration curves of one gauge."""
