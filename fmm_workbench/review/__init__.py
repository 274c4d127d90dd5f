"""The document under review: edits, undo, doubt and propagation."""
