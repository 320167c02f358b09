"""Arrays in, arrays out. Nothing here knows about rivers, files or pages."""
