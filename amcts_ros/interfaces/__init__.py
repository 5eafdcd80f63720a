"""Topic names, and conversion to and from ROS messages. It does not import ROS."""
