"""ArduSub and ArduRover, over MAVLink."""
