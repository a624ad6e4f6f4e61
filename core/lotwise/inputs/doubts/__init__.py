"""What was not understood: asked about where no reading is safe, and otherwise listed as unconfirmed."""
