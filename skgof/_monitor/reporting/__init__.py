"""From counts to reports, timelines and summaries."""
