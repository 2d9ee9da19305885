"""The debiased lasso of Strohmer and Wang."""
