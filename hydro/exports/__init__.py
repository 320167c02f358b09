"""Results as CSV, Excel and GIS files, and the site report."""
