"""Tables as people save and type them: from headings to their meaning, and from any layout to canonical rows."""
