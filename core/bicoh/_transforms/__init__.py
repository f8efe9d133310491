"""From samples to complex coefficients."""
