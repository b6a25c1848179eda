"""What the method is given: estimates and their covariance."""
