"""Built-in ways to find solutions. Each offers what it finds to the gate."""
