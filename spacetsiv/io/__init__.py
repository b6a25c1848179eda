"""From files to aligned summary statistics."""
