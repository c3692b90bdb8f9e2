"""Bounded sets of rows. Each gives membership, depth and uniform samples."""

from skgof.supports._ball import Ball
from skgof.supports._base import Support
from skgof.supports._box import Box
from skgof.supports._estimated import estimate_support
from skgof.supports._polytope import Polytope
from skgof.supports._shell import Shell

__all__ = ["Ball", "Box", "Polytope", "Shell", "Support", "estimate_support"]
