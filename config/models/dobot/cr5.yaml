# Metres, radians and seconds. docs/models.md describes the fields.
source: "Dobot-Arm/DOBOT_6Axis_ROS2_V3@4e10115 dobot_rviz/urdf/cr5_robot.urdf"
evidence: checked
notes: >-
  Two published poses agree within 0.003 mm. The vendor's CR5A description differs by about 0.5 mm.
joints:
  - {xyz: [0.0, 0.0, 0.147], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.0, 0.0], rpy: [1.5708, 1.5708, 0.0]}
  - {xyz: [-0.427, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [-0.357, 0.0, 0.141], rpy: [0.0, 0.0, -1.5708]}
  - {xyz: [0.0, -0.116, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.0, 0.105, 0.0], rpy: [-1.5708, 0.0, 0.0]}
limits:
  # ±360, ±360, ±160, ±360, ±360, ±360 degrees
  lower: [-6.283185307179586, -6.283185307179586, -2.792526803190927, -6.283185307179586, -6.283185307179586, -6.283185307179586]
  upper: [6.283185307179586, 6.283185307179586, 2.792526803190927, 6.283185307179586, 6.283185307179586, 6.283185307179586]
  velocity: [3.14, 3.14, 3.14, 3.14, 3.14, 3.14]
  acceleration: [8.0, 8.0, 8.0, 10.0, 10.0, 10.0]
  jerk: [100.0, 100.0, 100.0, 100.0, 100.0, 100.0]
payload: 5.0
assumed: [velocity, acceleration, jerk]
home_degrees: [0, 0, -90, 0, 90, 0]
