"""Judging reported values: can they be right on these data, and if not, what might explain them?"""
