"""Recordings, waves, beats, marks and measurements: values and formulas."""
