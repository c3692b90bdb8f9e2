"""Which rows are wrong. `AnomalyDetector` and `skgof rows` are two thin fronts on `engine`."""
