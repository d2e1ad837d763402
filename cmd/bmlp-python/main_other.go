//go:build !unix

package main

import "log"

func main() { log.Fatal("the Python package needs Unix sockets, which this system lacks") }
