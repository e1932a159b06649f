# What the planner says about one waypoint of a path.

int32 label
int32 tool_id          # -1: none, or not reported.
float64 speed          # The planned share of full speed, up to 1. 0: not reported.
float64[] custom_data  # In a detailed path.

# The rest is given for the pick of a detailed path.
int32[] picked_labels
int32 picked_total                 # Parts picked so far.
int32 picked_now                   # Parts in this pick.
int32 gripper_corner
geometry_msgs/Vector3 tcp_offset   # m, from the centre of the parts to the TCP.
int32 group_orientation            # 0: along the TCP's X axis. 1: across it.
int32 part_orientation
geometry_msgs/Vector3 group_size   # m
