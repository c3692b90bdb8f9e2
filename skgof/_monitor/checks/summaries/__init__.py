"""What `length`, `members` and `vector` are built from."""
