"""A result as a web page: `report.html`, and the view in a notebook."""
