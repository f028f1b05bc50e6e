"""What everything else stands on: errors, bounds on input, and files."""
