"""Text, HTML and metrics from a result's plain dict. Nothing here imports the rest of skgof."""
