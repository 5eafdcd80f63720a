"""Writing and reading rosbags, with no ROS."""
