"""What callers see: the problem, the settings, the callback and the result."""
