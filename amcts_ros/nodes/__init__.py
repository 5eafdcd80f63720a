"""Thin rclpy shells round the agent and the world, and what starts them."""
