from tdrs.cli import main

main()
