from feednet.cli import main

main()
