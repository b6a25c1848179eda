"""The paper, in its order: Q, the refit, Algorithms 1 and 2, and confidence sets."""
