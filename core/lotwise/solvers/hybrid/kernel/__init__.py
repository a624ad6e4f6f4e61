"""The annealing's inner loop, compiled by Numba: propose a move, cost it, and keep or undo it. Nothing here allocates.

`state` is a `records.SearchState`, and `row` is one item's cells. A move (`moves`, `single_item`) changes setups or
targets, and queues the items that it affects. For each of those, parents first, `decoding` derives the cumulative
production and `costing` the change in cost. `edits.finish` then commits or undoes it all.
"""
