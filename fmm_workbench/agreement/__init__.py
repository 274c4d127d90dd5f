"""Matching two sets of marks, and the statistics of their agreement."""
