"""Many banks at once."""
