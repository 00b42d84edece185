"""Reading users' files. ``detect`` picks one of ``readers/`` for a recording; the rest is shared, or reads a list."""
