"""The grid as a graph, and the steps that change it."""
