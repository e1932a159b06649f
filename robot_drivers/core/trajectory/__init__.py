"""Set-points from trajectories, streams and waypoints. Pure mathematics: no thread, socket or clock."""
