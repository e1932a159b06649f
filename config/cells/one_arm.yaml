# The smallest cell. Try it:  robot-drivers up config/cells/one_arm.yaml --sim
version: 1
arms:
  - name: arm
    vendor: dobot
    model: cr5
    # host: the controller's address, for a real arm
