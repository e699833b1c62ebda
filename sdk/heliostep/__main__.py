from heliostep.cli import main

main()
