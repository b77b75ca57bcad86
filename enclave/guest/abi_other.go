//go:build !wasip1

package guest

func refuse(message string) { panic(message) }
