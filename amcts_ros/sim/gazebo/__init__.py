"""Flies the fleet's legs in Gazebo. Importing this needs no Gazebo."""
