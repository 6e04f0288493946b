"""IPython and Jupyter: the `%%while` `magic`, and the `display` of results and errors."""
