from streamcast.cli.app import main

main()
