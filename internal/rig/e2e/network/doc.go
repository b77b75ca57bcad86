// Package network tests the command across LANs, home routers, distance and
// partitions, in network namespaces. Its tests skip without root on Linux.
package network
