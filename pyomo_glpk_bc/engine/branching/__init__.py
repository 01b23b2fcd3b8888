"""How to split a node, and which node comes next. `catalogue` lists the rules."""
