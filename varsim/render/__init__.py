"""Tables, formats and drawing. Nothing here knows of studies or fits."""
