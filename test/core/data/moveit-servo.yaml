# The names that MoveIt Servo declares under moveit_servo, by type: 2.12.4 in config/servo_parameters.yaml,
# and 2.5.9 in src/servo_parameters.cpp.
jazzy:
  int: [thread_priority]
  float: [publish_period, max_expected_latency, scale.linear, scale.rotational, scale.joint,
    incoming_command_timeout, pose_tracking.linear_tolerance, pose_tracking.angular_tolerance,
    self_collision_proximity_threshold, scene_collision_proximity_threshold, collision_check_rate,
    lower_singularity_threshold, hard_stop_singularity_threshold, leaving_singularity_threshold_multiplier,
    singularity_step_scale, override_velocity_scaling_factor]
  str: [move_group_name, active_subgroup, pose_command_in_topic, cartesian_command_in_topic,
    joint_command_in_topic, command_in_type, status_topic, command_out_topic, command_out_type,
    monitored_planning_scene_topic, joint_topic, smoothing_filter_plugin_name]
  bool: [apply_twist_commands_about_ee_frame, publish_joint_positions, publish_joint_velocities,
    publish_joint_accelerations, check_octomap_collisions, is_primary_planning_scene_monitor, use_smoothing,
    check_collisions, halt_all_joints_in_joint_mode, halt_all_joints_in_cartesian_mode]
  list: [joint_limit_margins]
humble:
  bool: [use_gazebo, publish_joint_positions, publish_joint_velocities, publish_joint_accelerations,
    low_latency_mode, is_primary_planning_scene_monitor, halt_all_joints_in_joint_mode,
    halt_all_joints_in_cartesian_mode, check_collisions]
  str: [status_topic, cartesian_command_in_topic, joint_command_in_topic, robot_link_command_frame,
    command_in_type, command_out_topic, command_out_type, joint_topic, smoothing_filter_plugin_name,
    move_group_name, planning_frame, ee_frame_name, monitored_planning_scene_topic]
  float: [scale.linear, scale.rotational, scale.joint, override_velocity_scaling_factor, publish_period,
    incoming_command_timeout, lower_singularity_threshold, hard_stop_singularity_threshold,
    joint_limit_margin, leaving_singularity_threshold_multiplier, collision_check_rate,
    self_collision_proximity_threshold, scene_collision_proximity_threshold]
  int: [num_outgoing_halt_msgs_to_publish]
