"""The operator's own files: sensors from tables and map layers, and polygons from map layers."""
