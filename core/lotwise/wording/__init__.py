"""How names, numbers and periods are written for planners."""
