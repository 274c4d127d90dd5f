"""Labelled patterns, similarity and simulation."""
