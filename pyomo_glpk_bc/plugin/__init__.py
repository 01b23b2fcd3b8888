"""The Pyomo front end: translation, linearization, the two solver classes and results."""
