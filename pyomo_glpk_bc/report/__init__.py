"""What a solve tells the user: the log, the statistics and pictures of the search."""
