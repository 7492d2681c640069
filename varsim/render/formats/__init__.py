"""Reports as text, Markdown, LaTeX, CSV and HTML. Each format escapes users' text itself."""
