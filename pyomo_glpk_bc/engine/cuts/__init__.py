"""The pool of added rows, the choice among cuts, and the built-in cut families."""
