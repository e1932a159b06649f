# Metres, radians and seconds. docs/models.md describes the fields.
source: "Dobot-Arm/DOBOT_6Axis_ROS2_V4@a1eabef dobot_rviz/urdf/me6_robot.urdf"
evidence: suspect
notes: >-
  Magician E6. Its base frame is a quarter turn from that of every other Dobot, and no controller pose
  confirms it.
joints:
  - {xyz: [0.0, 0.0, 0.1268], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [-0.046, 0.0, 0.04], rpy: [1.5708, 0.0, -1.5708]}
  - {xyz: [0.0, 0.18906, 0.003], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.16, 0.005], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.067, 0.032], rpy: [-1.5708, 1.5708, 0.0]}
  - {xyz: [-0.047, 0.0, 0.034], rpy: [1.5708, 0.0, -1.5708]}
limits:
  # ±360, ±135, ±154, ±160, ±173, ±360 degrees
  lower: [-6.283185307179586, -2.356194490192345, -2.6878070480712677, -2.792526803190927, -3.01941960595019, -6.283185307179586]
  upper: [6.283185307179586, 2.356194490192345, 2.6878070480712677, 2.792526803190927, 3.01941960595019, 6.283185307179586]
  velocity: [2.09, 2.09, 2.09, 2.09, 2.09, 2.09]
  acceleration: [8.0, 8.0, 8.0, 10.0, 10.0, 10.0]
  jerk: [100.0, 100.0, 100.0, 100.0, 100.0, 100.0]
payload: 0.75
pins: {DI: 16, DO: 16}
assumed: [acceleration, jerk]
home_degrees: [90, 0, -90, 0, 90, 0]
