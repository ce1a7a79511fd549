"""DC flows and sensitivities on a sparse LU factorisation, by the rules of OpenLoadFlow's DC load flow."""
