"""The hybrid's lower bound: a Lagrangian relaxation that falls apart into one dynamic programme an item."""
