"""A result out: its words, plots, the report and CSV. Nothing here knows of HTTP."""
