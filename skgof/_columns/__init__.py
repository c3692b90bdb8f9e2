"""Tables in, typed columns out; the references that columns are compared with; counts."""
