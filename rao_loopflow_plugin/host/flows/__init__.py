"""DC and AC flows behind one interface: a decision goes in, a state comes out."""
