"""The built-in cut families, which `catalogue` lists, and the rounds that call them."""
