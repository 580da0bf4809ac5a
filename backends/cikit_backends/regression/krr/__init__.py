"""Kernel ridge regression."""

from cikit_backends.regression.krr.model import KernelRidge

__all__ = ["KernelRidge"]
