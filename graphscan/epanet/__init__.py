"""EPANET: a model's nodes and links, its units, and simulations by its engine."""
