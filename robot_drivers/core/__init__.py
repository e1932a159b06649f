"""What every arm shares. Imports no vendor, no simulator and no ROS."""
