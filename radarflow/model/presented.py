"""The methods by which a result prints, plots and converts itself.

The work is done in `analysis.presenting`, from the views that the displays draw. That is a higher layer, so
it is found by name on first use, as pandas finds its plotting backend.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from importlib import import_module
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import Indices

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame
    from xarray import DataArray


def presenter(name: str) -> Any:
    return import_module(f"radarflow.analysis.presenting.{name}")


class Plotted:
    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw this on Matplotlib axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw, over whatever is there. By default, in a new pyplot figure.
        **options
            Such as `x`, `y`, `label` and `color`. The notes of each class list its own.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return presenter("plots").plot(self, ax, **options)


class Labelled(Plotted):
    def to_xarray(self) -> DataArray:
        """The values with named axes and physical coordinates. It needs the extra `notebook`.

        Returns
        -------
        xarray.DataArray
            Each coordinate's name ends in its unit, which is also its attribute `units`.
        """
        return presenter("arrays").data_array(self)


class Tabular(Plotted):
    def to_dataframe(self) -> DataFrame:
        """The columns of its CSV file, without the blank ones. It needs the extra `notebook`.

        Returns
        -------
        pandas.DataFrame
        """
        return presenter("tables").data_frame(self)

    def __repr__(self) -> str:
        return presenter("printing").as_text(self)

    def _repr_html_(self) -> str:
        return presenter("printing").as_html(self)


class Indexed(Tabular):
    """A name gives a column, a number one row, and a slice, a mask or a list of numbers a smaller result."""

    @abstractmethod
    def __len__(self) -> int: ...

    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...  # type: ignore[overload-overlap]
    @overload
    def __getitem__(self, key: int) -> Any: ...
    @overload
    def __getitem__(self, key: slice | ArrayLike) -> Self: ...
    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            return presenter("tables").column(self, key)
        if isinstance(key, Integral):
            if not -len(self) <= int(key) < len(self):
                raise IndexError(f"There is no row {key} among {len(self):,}.")
            return next(iter(self._subset(np.array([int(key)]))))
        rows = np.arange(len(self))[key]
        if rows.ndim != 1:
            raise IndexError("Choose rows with a slice, a mask or a list of numbers, or a column by name.")
        return self._subset(rows)

    def __iter__(self) -> Iterator[Any]:
        return presenter("tables").rows(self)

    def _subset(self, rows: Indices) -> Self:
        """By default this is a dataclass whose arrays each have one entry for every row."""
        fields = vars(self).items()
        return type(self)(**{k: v[rows] if isinstance(v, np.ndarray) else v for k, v in fields})
