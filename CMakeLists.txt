cmake_minimum_required(VERSION 3.22)
project(robot_drivers)

option(INTERFACES_ONLY "Build msg/, srv/ and action/ alone: pip has installed the rest" OFF)

include(cmake/interfaces.cmake)
generate_interfaces(builtin_interfaces geometry_msgs std_msgs trajectory_msgs)

function(install_executable name module function)
  configure_file(cmake/executable.py.in "executables/${name}" @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  foreach(destination bin lib/${PROJECT_NAME})
    install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/executables/${name}" DESTINATION ${destination})
  endforeach()
endfunction()

if(NOT INTERFACES_ONLY)
  # ament_python_install_package would collide with the generated package of the same name.
  install(DIRECTORY robot_drivers/ DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}"
    PATTERN "__pycache__" EXCLUDE)
  install(DIRECTORY cmake compat config examples launch DESTINATION share/${PROJECT_NAME}
    PATTERN "__pycache__" EXCLUDE)

  install_executable(robot-drivers robot_drivers.cli main)
  foreach(vendor dobot jaka elite duco mech_mind cell)
    install_executable(${vendor}_node robot_drivers.bringup.nodes ${vendor}_node)
  endforeach()
endif()

ament_package()
