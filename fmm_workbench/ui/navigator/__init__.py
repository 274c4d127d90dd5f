"""The list of beats, and the commands that move through it."""
