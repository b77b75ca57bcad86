package memfs

import "slices"

const pageSize = 4 << 10

// content is a file's bytes, in pages, so that growing it copies nothing.
type content struct {
	size     int64
	pages    []page
	kept     int64 // the last saved state has this many of the bytes, but for the pages' written parts
	borrowed bool  // the pages are someone else's memory, and are never written
}

type page struct {
	data     []byte // the rest of the page is zero
	from, to uint16 // the part that was written since the last save
}

// fill gives empty content size bytes, which take supplies a page at a time.
func (c *content) fill(size int, take func(n int) []byte, borrowed bool) {
	c.resize(int64(size))
	c.borrowed = borrowed
	for i := range c.pages {
		c.pages[i].data = take(min(size-i*pageSize, pageSize))
	}
}

func (c *content) read(p []byte, offset int64) int {
	if offset >= c.size {
		return 0
	}
	p = p[:min(int64(len(p)), c.size-offset)]
	for rest := p; len(rest) > 0; {
		data, at := c.pages[offset/pageSize].data, int(offset%pageSize)
		part := rest[:min(len(rest), pageSize-at)]
		n := copy(part, data[min(at, len(data)):])
		clear(part[n:])
		rest, offset = rest[len(part):], offset+int64(len(part))
	}
	return len(p)
}

// write puts p within the content's size.
func (c *content) write(p []byte, offset int64) {
	for len(p) > 0 {
		at := int(offset % pageSize)
		n := min(len(p), pageSize-at)
		c.pages[offset/pageSize].write(p[:n], at)
		p, offset = p[n:], offset+int64(n)
	}
}

func (pg *page) write(p []byte, at int) {
	end := at + len(p)
	if end > cap(pg.data) {
		pg.data = append(make([]byte, 0, min(max(end, 2*cap(pg.data)), pageSize)), pg.data...)
	}
	pg.data = pg.data[:max(end, len(pg.data))]
	copy(pg.data[at:], p)
	if pg.from == pg.to {
		pg.from, pg.to = uint16(at), uint16(end)
	} else {
		pg.from, pg.to = min(pg.from, uint16(at)), max(pg.to, uint16(end))
	}
}

func (c *content) resize(size int64) {
	count := int((size + pageSize - 1) / pageSize)
	if size >= c.size {
		c.pages = append(c.pages, make([]page, count-len(c.pages))...)
		c.size = size
		return
	}
	for _, pg := range c.pages[count:] {
		if !c.borrowed {
			clear(pg.data)
		}
	}
	c.pages = shrink(slices.Delete(c.pages, count, len(c.pages)))
	if end := int(size % pageSize); end > 0 && end < len(c.pages[count-1].data) {
		last := &c.pages[count-1]
		clear(last.data[end:]) // a later write may take these bytes back into use
		last.data = shrink(last.data[:end])
	}
	c.size, c.kept = size, min(c.kept, size)
}
