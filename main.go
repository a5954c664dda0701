// Command symadmin is a Symphony chat bot for managing users.
package main

import (
	"os"

	"symadmin/internal/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:], os.Stdout, os.Stderr)) }
