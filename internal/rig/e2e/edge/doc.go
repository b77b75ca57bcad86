// Package edge tests the command as built with the edge tag: what it leaves
// out, its size and memory, and its paid jobs, natively and on emulated ARM.
package edge
