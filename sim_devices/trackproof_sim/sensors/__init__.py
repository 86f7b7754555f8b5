"""What turns axles into signals."""
