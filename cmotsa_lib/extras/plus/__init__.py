"""CMOTSA+, our own variant of the swarm."""
