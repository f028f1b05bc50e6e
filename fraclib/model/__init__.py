"""The model, its right sides taken apart, and the common form of its solutions."""

from fraclib.model.system import UNKNOWN, Array, Model, check_model

__all__ = ["UNKNOWN", "Array", "Model", "check_model"]
