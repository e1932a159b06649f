# Metres, radians and seconds. docs/models.md describes the fields.
source: "Dobot-Arm/DOBOT_6Axis_ROS2_V4@a1eabef dobot_rviz/urdf/cr10_robot.urdf"
evidence: unchecked
notes: >-
  The last link may be 3 mm longer, as on the CR12.
joints:
  - {xyz: [0.0, 0.0, 0.1765], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.0, 0.0], rpy: [1.5708, 1.5708, 0.0]}
  - {xyz: [-0.607, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [-0.568, 0.0, 0.191], rpy: [0.0, 0.0, -1.5708]}
  - {xyz: [0.0, -0.125, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.0, 0.1084, 0.0], rpy: [-1.5708, 0.0, 0.0]}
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
