# Metres, radians and seconds. docs/models.md describes the fields.
source: "yizhongzhang1989/duco_ros2_driver src/duco_support/urdf/duco_gcr20_1400.urdf (commit cdc57e4)"
evidence: unchecked
joints:
  - {xyz: [0.0, 0.0, 0.235], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.1793, 0.0], rpy: [1.5708, -1.5708, 3.1416]}
  - {xyz: [0.646, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.6095, 0.0, 0.0], rpy: [0.0, 0.0, 1.5708]}
  - {xyz: [0.0, -0.1445, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.0, 0.121, 0.0], rpy: [-1.5708, 0.0, 0.0]}
limits:
  lower: [-3.1415926, -3.1415926, -2.79, -3.1415926, -3.1415926, -3.1415926]
  upper: [3.1415926, 3.1415926, 2.79, 3.1415926, 3.1415926, 3.1415926]
  velocity: [2.094395102, 2.094395102, 3.1415926, 3.926990817, 3.926990817, 3.926990817]
  acceleration: [3.0, 3.0, 4.0, 6.0, 6.0, 6.0]
  jerk: [30.0, 30.0, 40.0, 60.0, 60.0, 60.0]
assumed: [position, acceleration, jerk]
home_degrees: [0, 0, 90, 0, -90, 0]
