# Metres, radians and seconds. docs/models.md describes the fields.
source: "yizhongzhang1989/duco_ros2_driver src/duco_support/urdf/duco_gcr25_1800.urdf (commit cdc57e4)"
evidence: unchecked
joints:
  - {xyz: [0.0, 0.0, 0.235], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.1693, 0.0], rpy: [1.5708, -1.5708, 3.1416]}
  - {xyz: [0.8775, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.788, 0.0, 0.0], rpy: [0.0, 0.0, 1.5708]}
  - {xyz: [0.0, -0.1345, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.0, 0.121, 0.0], rpy: [-1.5708, 0.0, 0.0]}
limits:
  lower: [-3.1415926, -3.1415926, -2.79, -3.1415926, -3.1415926, -3.1415926]
  upper: [3.1415926, 3.1415926, 2.79, 3.1415926, 3.1415926, 3.1415926]
  velocity: [2.094395102, 1.745329252, 2.6179938, 3.926990817, 3.926990817, 3.926990817]
  acceleration: [3.0, 3.0, 4.0, 6.0, 6.0, 6.0]
  jerk: [30.0, 30.0, 40.0, 60.0, 60.0, 60.0]
assumed: [position, acceleration, jerk]
home_degrees: [0, 0, 90, 0, -90, 0]
