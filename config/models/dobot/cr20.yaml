# Metres, radians and seconds. docs/models.md describes the fields.
source: "Dobot-Arm/DOBOT_6Axis_ROS2_V4@a1eabef dobot_rviz/urdf/cr20_robot.urdf"
evidence: unchecked
joints:
  - {xyz: [0.0, 0.0, 0.23], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.0, 0.0], rpy: [1.5708, 1.5708, 0.0]}
  - {xyz: [-0.8252, 0.0, 0.0468], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [-0.746, 0.0, 0.1288], rpy: [0.0, 0.0, -1.5708]}
  - {xyz: [0.0, -0.1288, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.0, 0.1365, 0.0], rpy: [-1.5708, 0.0, 0.0]}
limits:
  # ±360, ±360, ±168, ±360, ±360, ±360 degrees
  lower: [-6.283185307179586, -6.283185307179586, -2.9321531433504737, -6.283185307179586, -6.283185307179586, -6.283185307179586]
  upper: [6.283185307179586, 6.283185307179586, 2.9321531433504737, 6.283185307179586, 6.283185307179586, 6.283185307179586]
  velocity: [2.09, 2.09, 2.09, 3.14, 3.14, 3.14]
  acceleration: [3.0, 3.0, 4.0, 6.0, 6.0, 6.0]
  jerk: [30.0, 30.0, 40.0, 60.0, 60.0, 60.0]
payload: 20.0
pins: {tool.DI: 4, tool.DO: 4, tool.AI: 4}
assumed: [velocity, acceleration, jerk]
home_degrees: [0, 0, -90, 0, 90, 0]
