// Package pb holds the wire messages, generated from the .proto files beside it.
package pb

//go:generate go run ../pbgen
