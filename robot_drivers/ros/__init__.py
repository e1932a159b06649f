"""The ROS 2 nodes and their clients. Importing this package does not need ROS."""
