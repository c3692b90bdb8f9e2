"""Which window each row is in, and results window by window."""
