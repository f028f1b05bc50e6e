"""Series solutions: Adomian decomposition, the differential transform, and their acceleration."""
