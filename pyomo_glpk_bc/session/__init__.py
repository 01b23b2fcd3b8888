"""What all front ends share: the options, the checks of a problem, and one run."""
