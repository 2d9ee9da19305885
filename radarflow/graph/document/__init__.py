"""A flow as a document: its file, its variables and formulas, edits, and export."""
