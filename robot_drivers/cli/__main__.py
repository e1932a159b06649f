from robot_drivers.cli import main

main()
