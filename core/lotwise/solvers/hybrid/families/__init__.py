"""A search over the family setups alone, for plants whose items have no setups of their own.

There a single setup frees or blocks many items on several levels, and changing one item at a time gets nowhere. So this
search changes only the family setups, and after each change lets all demand find its cheapest way through the bill of
materials again. `paths` states that simpler model, `kernel` anneals it, and `breeding` crosses the best results. They
only propose: the LPs size every plan, with all that the simpler model leaves out.
"""
