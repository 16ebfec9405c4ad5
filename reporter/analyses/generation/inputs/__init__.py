"""The sheet as a square grid of cells; and, for all causes, as rates from which tables are made."""

from reporter.analyses.generation.inputs.grid import Grid, read_rates
from reporter.analyses.generation.inputs.surface import Surface, surfaces

__all__ = ["Grid", "Surface", "read_rates", "surfaces"]
