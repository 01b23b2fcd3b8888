"""What users ask of several solves."""
