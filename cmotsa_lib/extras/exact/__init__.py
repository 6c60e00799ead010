"""Certified optima and fronts, and audits of reported values."""
