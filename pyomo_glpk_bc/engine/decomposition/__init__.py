"""Solves that are built of whole solves."""
