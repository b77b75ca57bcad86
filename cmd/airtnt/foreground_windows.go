package main

import "os"

const terminalPath = "CONIN$"

func inForeground(*os.File) bool { return true }
