"""The vision node, which serves Mech-Mind. Importing its `parameters` does not need ROS."""
