"""A session's stored data, and corrections to it."""
