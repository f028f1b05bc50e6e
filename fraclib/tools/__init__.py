"""What is built on the core: trust horizons, audits, R0 and stability, and fits to data."""
