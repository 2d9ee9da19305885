"""How results print, plot and become pandas and xarray objects. `model.presented` gives them the methods."""
