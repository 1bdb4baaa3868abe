"""Pictures of a request. `render.py` is the way in, and importing it loads Matplotlib."""
