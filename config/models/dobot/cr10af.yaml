# Metres, radians and seconds. docs/models.md describes the fields.
source: "Dobot-Arm/DOBOT_6Axis_ROS2_V4@a1eabef dobot_rviz/urdf/cr10af_robot.urdf"
evidence: suspect
notes: >-
  The source's tool frame lies 60 mm behind the front face of its own flange mesh, so the real flange is
  probably that much further out.
joints:
  - {xyz: [0.0, 0.0, 0.079], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, -0.102, 0.0975], rpy: [0.0, 0.0, 0.0], axis: [0.0, -1.0, 0.0]}
  - {xyz: [0.0, -0.015, 0.607], rpy: [0.0, 0.0, 0.0], axis: [0.0, -1.0, 0.0]}
  - {xyz: [0.0, -0.0075, 0.568], rpy: [0.0, 0.0, 0.0], axis: [0.0, -1.0, 0.0]}
  - {xyz: [0.0, -0.066501, 0.068], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, -0.066499, 0.057], rpy: [0.0, 0.0, 0.0], axis: [0.0, -1.0, 0.0]}
tip_rpy: [4.7124, 0.0, 3.14159]
limits:
  # ±360, ±360, ±160, ±360, ±360, ±360 degrees
  lower: [-6.283185307179586, -6.283185307179586, -2.792526803190927, -6.283185307179586, -6.283185307179586, -6.283185307179586]
  upper: [6.283185307179586, 6.283185307179586, 2.792526803190927, 6.283185307179586, 6.283185307179586, 6.283185307179586]
  velocity: [2.09, 2.09, 3.14, 3.14, 3.14, 3.14]
  acceleration: [5.0, 5.0, 6.0, 8.0, 8.0, 8.0]
  jerk: [60.0, 60.0, 60.0, 80.0, 80.0, 80.0]
payload: 10.0
assumed: [velocity, acceleration, jerk]
home_degrees: [0, 0, -90, 0, 90, 0]
