"""A monitor seen through a model: its predictions, and what each change does to them."""
