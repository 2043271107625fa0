from replan.cli import main

main()
