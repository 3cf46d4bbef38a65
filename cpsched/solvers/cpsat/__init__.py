"""The CP-SAT model, and what is done with it: proofs, neighbourhood search, repair and clashes."""
