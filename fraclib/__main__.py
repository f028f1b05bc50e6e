"""``python -m fraclib`` is the same as ``fraclib``."""

from fraclib.cli import main

main(prog_name="fraclib")
