"""Problems in MPS and LP files."""
