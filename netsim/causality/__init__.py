"""What could have affected what: in one trace, and between two."""
