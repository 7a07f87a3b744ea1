"""The ways of placing stations, behind one `Solver` protocol."""
