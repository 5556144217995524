from myoctl.cli import main

main()
