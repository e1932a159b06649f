# One target of a MovePath, how to get there from the one before, and what happens there.

uint8 JOINT=0     # Along a straight line in joint space.
uint8 LINEAR=1    # The TCP follows a straight line.
uint8 CIRCULAR=2  # The TCP follows the arc through via.
uint8 motion

# The order of positions; empty means the order of joint_states.
string[] joint_names
# The target in rad. When empty, pose is the target.
float64[] positions
# The target of the TCP, and for CIRCULAR a place on the way.
# An empty frame_id means base; other frames are resolved through TF when the request arrives.
geometry_msgs/PoseStamped pose
geometry_msgs/PoseStamped via

# For JOINT: shares of the joint limits, up to 1; 0 means the node's slow default.
float64 velocity_scaling
float64 acceleration_scaling
# For JOINT, in place of those: of the joint that turns furthest, in rad/s and rad/s^2.
float64 joint_speed
float64 joint_acceleration

# For LINEAR and CIRCULAR: of the TCP in m/s and m/s^2; 0 means the node's slow default.
float64 speed
float64 acceleration

# Seconds that the move is to take, in place of all those.
float64 duration

# Within this distance of the target (m) the TCP may round the corner. 0 stops at the target.
float64 blend_radius

# Set lead_time seconds before the arm passes the target.
OutputValue[] outputs
float64 lead_time

# Each of these stops the arm at the target. They happen in this order; an empty list means no change.
float64[<=1] gripper  # The gap in m.
float64 gripper_effort  # N. 0 keeps the gripper's own setting.
float64[<=1] payload  # kg.
geometry_msgs/Point payload_center  # In tool0.
float64 dwell  # Seconds.
