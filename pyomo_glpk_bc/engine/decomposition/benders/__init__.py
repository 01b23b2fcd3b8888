"""Benders decomposition: blocks of continuous columns leave the master, and give it rows."""
