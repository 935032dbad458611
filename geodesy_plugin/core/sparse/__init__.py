"""Large sparse normal equations: ordering, factorisation, and the entries of the inverse that matter."""
