"""The annealing's inner loop, compiled by Numba: propose a move, cost it, keep or undo it. Nothing here allocates.

`w` is a `records.Landscape`. A move edits `cells` within the columns `low` to `high` of the items that it queues.
"""
