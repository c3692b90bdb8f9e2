"""LP smooth tests and densities (Algeri and Zhang). Equation numbers are those of their paper."""
