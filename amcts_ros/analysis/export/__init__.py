"""A result's routes as files for autopilots, maps and spreadsheets."""

from amcts_ros.analysis.export.write import FORMATS, export_routes

__all__ = ["FORMATS", "export_routes"]
