"""A result as HTML, as CSV and in a notebook."""
