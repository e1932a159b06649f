# Metres, radians and seconds. docs/models.md describes the fields.
source: "yizhongzhang1989/duco_ros2_driver src/duco_support/urdf/duco_gcr3_618.urdf (commit cdc57e4)"
evidence: suspect
notes: >-
  Its base frame is a quarter turn from that of every other GCR, and no controller pose confirms it.
joints:
  - {xyz: [0.0, 0.0, 0.1115], rpy: [0.0, 0.0, -1.5708]}
  - {xyz: [0.0, 0.113, 0.0], rpy: [1.5708, -1.5708, 3.1416]}
  - {xyz: [0.27, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.26, 0.0, 0.0], rpy: [0.0, 0.0, 1.5708]}
  - {xyz: [0.0, -0.091, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.0, 0.101, 0.0], rpy: [-1.5708, 0.0, 0.0]}
limits:
  # ±180, ±180, ±180, ±180, ±180, ±180 degrees
  lower: [-3.141592653589793, -3.141592653589793, -3.141592653589793, -3.141592653589793, -3.141592653589793, -3.141592653589793]
  upper: [3.141592653589793, 3.141592653589793, 3.141592653589793, 3.141592653589793, 3.141592653589793, 3.141592653589793]
  velocity: [3.926990817, 3.926990817, 3.926990817, 3.926990817, 3.926990817, 3.926990817]
  acceleration: [8.0, 8.0, 8.0, 10.0, 10.0, 10.0]
  jerk: [100.0, 100.0, 100.0, 100.0, 100.0, 100.0]
assumed: [position, acceleration, jerk]
home_degrees: [90, 0, 90, 0, -90, 0]
