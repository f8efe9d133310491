"""Tools for compiled kernels that work on 8 float64 or 16 float32 values at a time.

The loops here are short, and the compiler's own vectoriser spends them in scalar remainders.
Explicit lanes also fix the order of every sum, which keeps results the same from run to run.
"""
