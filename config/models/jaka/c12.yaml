# Metres, radians and seconds. docs/models.md describes the fields.
source: "JAKARobotics/jaka_ros2 src/jaka_description/urdf/jaka_c12.urdf (commit c83b594)"
evidence: unchecked
joints:
  - {xyz: [0.0, -0.0002479, 0.14265], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, 0.0, 0.0], rpy: [1.5708, 0.0, 0.0]}
  - {xyz: [0.595, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.5715, 0.0, -0.1315], rpy: [0.0, 0.0, 0.0]}
  - {xyz: [0.0, -0.115, 0.0], rpy: [1.5708, 0.0, -3.1416], axis: [0.0, 0.0, -1.0]}
  - {xyz: [-0.00025841, 0.1035, -0.00025841], rpy: [1.5708, 0.0, 3.1416]}
limits:
  lower: [-6.28, -1.48, -3.05, -1.48, -6.28, -6.28]
  upper: [6.28, 4.62, 3.05, 4.62, 6.28, 6.28]
  velocity: [2.09, 2.09, 2.09, 2.62, 2.62, 2.62]
  acceleration: [5.0, 5.0, 6.0, 8.0, 8.0, 8.0]
  jerk: [60.0, 60.0, 60.0, 80.0, 80.0, 80.0]
assumed: [acceleration, jerk]
home_degrees: [0, 90, -90, 90, 90, 0]
