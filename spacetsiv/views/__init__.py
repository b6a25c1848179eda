"""Text, figures and the report."""
