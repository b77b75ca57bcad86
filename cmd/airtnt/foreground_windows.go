package main

func inForeground() bool { return true }
