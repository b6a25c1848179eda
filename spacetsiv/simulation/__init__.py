"""Models, loci and experiments."""
