"""guisync, a folder synchronizer. The Python API is what this file exports, and no more."""

__all__ = ["__version__"]
__version__ = "0.1.0"
