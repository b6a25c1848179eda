"""Types, errors, argument checks and safe writes."""
