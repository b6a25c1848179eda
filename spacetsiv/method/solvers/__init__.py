"""How the minima of Q, and the solutions of the lasso, are computed."""
