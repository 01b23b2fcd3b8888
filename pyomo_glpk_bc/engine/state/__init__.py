"""What the techniques work on: bounds, rows, the tree, the relaxation and the validator."""
