"""The job state in Redis. Every change is one Lua call, and so is atomic.

`Ledger` is the service's side and `Leases` the worker's. common.lua lists the keys.
"""
