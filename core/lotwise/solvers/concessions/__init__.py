"""Best effort at any size: a static plan within all physical limits that gives up as little as it can."""
