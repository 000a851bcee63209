package main

import "github.com/inconshreveable/mousetrap"

func isFromExplorer() bool { return mousetrap.StartedByExplorer() }
