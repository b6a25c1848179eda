"""`fit`, its result, and what may be asked of a result."""
