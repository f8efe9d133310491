"""The random-phase null: steps in, p-value and critical length out.

With measured amplitudes and random phases, the numerator of every coherence is the length of a
planar walk with known steps in uniform directions. Nothing here knows where the steps came from.
"""
