"""Plain LPs, solved without a tree: their duals, their basis and their proofs."""
