"""Every choice that a user can make and a study saves."""
