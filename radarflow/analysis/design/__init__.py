"""What a radar can resolve, how alike its echoes are, and what the paper guarantees for it."""

from .assessment import assess
from .probing import Probe, probe
from .rows import Design, Row, Section
from .search import ArraySearch, search_arrays

__all__ = ["ArraySearch", "Design", "Probe", "Row", "Section", "assess", "probe", "search_arrays"]
