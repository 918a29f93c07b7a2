"""The shell elements and their material."""
