"""Best effort for problems of any size: a static plan that keeps all physical limits and gives up the least."""
