"""The loops over the nodes and within a node, and what a callback may do."""
