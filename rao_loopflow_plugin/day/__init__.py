"""Many grids with one set of other inputs, and the folder that holds their results."""
