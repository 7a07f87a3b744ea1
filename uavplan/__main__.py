from uavplan.cli import main

main()
