"""Branch-and-price: the blocks' solutions are the columns of a master LP."""
