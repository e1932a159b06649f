"""An arm's node, a file for each concern. Importing its `parameters` does not need ROS."""
