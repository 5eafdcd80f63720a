"""The ROS side of a real vehicle."""
