"""APIS and ABPPMS, the methods of the papers, and their solvers."""
