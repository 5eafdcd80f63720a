"""The chart that the report and the console share: its data here, and its Leaflet code in web/."""
