"""Bands: rectangles of the map that are tested as one. Some are named, and others are found."""
