"""What the headers and titles of a grid say: where each column is, its unit, and its meaning."""
