# rosidl replaces this file in a ROS install, so nothing else may live here.
# The line below lets a checkout find the generated messages of an installed copy.
__path__ = __import__("pkgutil").extend_path(__path__, __name__)
