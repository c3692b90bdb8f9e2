"""The trimmed Kolmogorov distance of del Barrio, Inouzhe and Matrán, and what is built on it."""
