# An arm with a gripper, and a camera that finds parts for it.
# Try it:  robot-drivers up config/cells/picking.yaml --sim
version: 1
arms:
  - name: arm
    vendor: dobot
    model: cr5
    # host: the controller's address, for a real arm
    parameters:
      gripper:
        type: digital
        output: DO1
cameras:
  - name: camera
    vendor: mech_mind
    # host: the vision computer's address
    port: 50000
    arm: arm                  # the arm that it was calibrated with
