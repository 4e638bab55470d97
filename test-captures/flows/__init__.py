"""The samples: one function for each, marked with @sample. Its docstring says what it holds."""
