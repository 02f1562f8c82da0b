"""An audit as text, HTML, CSV or LaTeX."""
