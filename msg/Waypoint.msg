# One target of a MoveSequence, and how to get there from the one before.

uint8 JOINT=0   # Along a straight line in joint space.
uint8 LINEAR=1  # The TCP follows a straight line.
uint8 motion

# The order of positions; empty means the order of joint_states.
string[] joint_names
# The target in rad. When empty, pose is the target.
float64[] positions
# The target of the TCP.
# An empty frame_id means base; other frames are resolved through TF when the request arrives.
geometry_msgs/PoseStamped pose

# For JOINT: shares of the joint limits, up to 1; 0 means the node's slow default.
float64 velocity_scaling
float64 acceleration_scaling

# For LINEAR: of the TCP in m/s and m/s^2; 0 means the node's slow default.
float64 speed
float64 acceleration

# Within this distance of the target (m) the TCP may round the corner. 0 stops at the target.
float64 blend_radius
