"""The region model: every variant and every exposure of a locus as rival causes."""
