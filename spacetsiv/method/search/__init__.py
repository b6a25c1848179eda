"""The bookkeeping of a search: which supports to visit, and which to keep."""
