"""The flow-duration-frequency (QDF) curves of one gauge."""
