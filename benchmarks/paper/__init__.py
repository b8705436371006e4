"""The experiments of the paper: three solvers and NOMAD on small bilevel problems."""
