"""Map files: points with properties, lines and polygons."""
