"""The Beat panel: the current beat in numbers and words."""
