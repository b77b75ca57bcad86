package bytecode

// Exports reports whether a module exports something under a name. It reads no
// further than it must, and does not validate.
func Exports(module []byte, name string) (found bool) {
	if checkHeader(module) != nil {
		return false
	}
	for r := (reader{rest: module[len(Header):]}); len(r.rest) > 0; {
		if id, section := r.byte(), (reader{rest: r.sized()}); id == SectionExport {
			section.vector(limitExports, func() {
				found = string(section.sized()) == name || found
				section.byte()
				section.uint32()
			})
			break
		}
	}
	return found
}
