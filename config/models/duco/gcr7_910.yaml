# Metres, radians and seconds. docs/models.md describes the fields.
source: "yizhongzhang1989/duco_ros2_driver src/duco_support/urdf/duco_gcr7_910.urdf (commit cdc57e4)"
evidence: unchecked
joints:
  - {xyz: [0.0, 0.0, 0.122], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.1445, 0.0], rpy: [1.5708, -1.5708, 3.1416]}
  - {xyz: [0.425, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.392, 0.0, 0.0], rpy: [0.0, 0.0, 1.5708]}
  - {xyz: [0.0, -0.1, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.0, 0.105, 0.0], rpy: [-1.5708, 0.0, 0.0]}
limits:
  lower: [-3.1415926, -3.1415926, -2.79, -3.1415926, -3.1415926, -3.1415926]
  upper: [3.1415926, 3.1415926, 2.79, 3.1415926, 3.1415926, 3.1415926]
  velocity: [3.926990817, 3.926990817, 3.926990817, 3.926990817, 3.926990817, 3.926990817]
  acceleration: [8.0, 8.0, 8.0, 10.0, 10.0, 10.0]
  jerk: [100.0, 100.0, 100.0, 100.0, 100.0, 100.0]
assumed: [position, acceleration, jerk]
home_degrees: [0, 0, 90, 0, -90, 0]
