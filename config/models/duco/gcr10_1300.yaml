# Metres, radians and seconds. docs/models.md describes the fields.
source: "yizhongzhang1989/duco_ros2_driver src/duco_support/urdf/duco_gcr10_1300.urdf (commit cdc57e4)"
evidence: checked
notes: >-
  One pose in a vendor sample agrees within 0.01 mm. It names no model: that is inferred from the fit.
joints:
  - {xyz: [0.0, 0.0, 0.165], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.164, 0.0], rpy: [1.5708, -1.5708, 3.1416]}
  - {xyz: [0.608, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.566, 0.0, 0.0], rpy: [0.0, 0.0, 1.5708]}
  - {xyz: [0.0, -0.126, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.0, 0.113, 0.0], rpy: [-1.5708, 0.0, 0.0]}
limits:
  # ±180, ±180, ±180, ±180, ±180, ±180 degrees
  lower: [-3.141592653589793, -3.141592653589793, -3.141592653589793, -3.141592653589793, -3.141592653589793, -3.141592653589793]
  upper: [3.141592653589793, 3.141592653589793, 3.141592653589793, 3.141592653589793, 3.141592653589793, 3.141592653589793]
  velocity: [3.1415926535, 3.1415926535, 3.926990817, 3.926990817, 3.926990817, 3.926990817]
  acceleration: [5.0, 5.0, 6.0, 8.0, 8.0, 8.0]
  jerk: [60.0, 60.0, 60.0, 80.0, 80.0, 80.0]
assumed: [position, acceleration, jerk]
home_degrees: [0, 0, 90, 0, -90, 0]
