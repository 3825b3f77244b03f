from ipso_cli.main import main

main()
