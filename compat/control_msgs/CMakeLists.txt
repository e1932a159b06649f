cmake_minimum_required(VERSION 3.22)
project(control_msgs)

include(../../cmake/interfaces.cmake)
generate_interfaces(builtin_interfaces geometry_msgs std_msgs trajectory_msgs)

ament_package()
