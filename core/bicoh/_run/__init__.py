"""Runs a plan: blocks, tiles, rounds and the merge, alike for the library and the worker."""
