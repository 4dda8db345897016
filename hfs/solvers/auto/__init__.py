"""Past the five papers: `auto` and the solvers that it chooses among."""
