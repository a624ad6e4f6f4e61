"""The annealing's inner loop, compiled by Numba: propose a move, cost it, and keep or undo it. Nothing here allocates.

`state` is a `records.SearchState`, and `row` is one item's cells. A move (`moves`, `single_item`) changes setups or
targets, and queues the items that it affects. For each of those, parents first, `decoding` derives the cumulative
production and `costing` the change in cost. `edits.finish` then commits or undoes it all.

A move shifts, adds, drops or respaces setups, alone or with the item's parents, components or a rival on the machine,
or moves quantity between lots. Another kind plans up to 16 periods of an item afresh by a dynamic programme, at the
machines' multipliers, and then its components in turn: that is what moves a deep BOM. A family's move gives up, shifts
or takes one shared setup, and plans all its members around that. Components follow their parents just in time, plus any
stock made ahead, and each lot takes the route that is cheapest at the multipliers.
"""
