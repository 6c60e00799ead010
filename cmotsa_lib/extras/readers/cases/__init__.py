"""Whole cases in the formats of other tools: MATPOWER and PyPSA."""
