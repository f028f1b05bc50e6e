"""Running notebooks with papermill, sweeping a grid of them, and building the book anywhere."""
