"""The exact distribution of the length of a planar walk with known steps."""
