"""The ROS 2 nodes. Importing this package, or its `parameters`, does not need ROS."""
