package matrixfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"
	"strings"
)

// The Level 5 MAT-file format, which MATLAB's -v6 and -v7 write: a header and then tagged elements.
const (
	matHeaderSize = 128
	matVersion    = 0x0100

	miInt8       = 1
	miInt32      = 5
	miUint32     = 6
	miDouble     = 9
	miMatrix     = 14
	miCompressed = 15

	mxCell     = 1
	mxStruct   = 2
	mxObject   = 3
	mxChar     = 4
	mxSparse   = 5
	mxDouble   = 6
	mxUint64   = 15
	mxFunction = 16
	mxOpaque   = 17

	complexFlag = 0x800
	logicalFlag = 0x200
)

var matTypes = map[uint32]packed{
	1: {kind: 'i', size: 1}, 2: {kind: 'u', size: 1}, 3: {kind: 'i', size: 2}, 4: {kind: 'u', size: 2},
	5: {kind: 'i', size: 4}, 6: {kind: 'u', size: 4}, 7: {kind: 'f', size: 4}, 9: {kind: 'f', size: 8},
	12: {kind: 'i', size: 8}, 13: {kind: 'u', size: 8},
}

func matByteOrder(data []byte) binary.ByteOrder {
	if len(data) >= matHeaderSize {
		switch string(data[matHeaderSize-4 : matHeaderSize]) {
		case "\x00\x01IM":
			return binary.LittleEndian
		case "\x01\x00MI":
			return binary.BigEndian
		}
	}
	return nil
}

// elements reads tagged elements in turn. Once one is damaged, all that follow are empty.
type elements struct {
	order   binary.ByteOrder
	rest    []byte
	damaged bool
}

func (e *elements) next() (tag uint32, data []byte) {
	if len(e.rest) < 8 || e.damaged {
		e.damaged = true
		return 0, nil
	}
	tag = e.order.Uint32(e.rest)
	if size := tag >> 16; size != 0 && size <= 4 { // Up to four bytes share the tag's eight.
		data, e.rest = e.rest[4:4+size], e.rest[8:]
		return tag & 0xffff, data
	}
	size := int(e.order.Uint32(e.rest[4:]))
	if tag == miMatrix && size == len(e.rest) && size >= 20 && e.order.Uint32(e.rest[16:])&0xff == mxObject {
		size -= 8 // Octave overstates the size of an object.
	}
	if size < 0 || size > len(e.rest)-8 {
		e.damaged = true
		return 0, nil
	}
	data = e.rest[8 : 8+size]
	if tag != miCompressed {
		size = (size + 7) &^ 7
	}
	e.rest = e.rest[min(8+size, len(e.rest)):]
	return tag, data
}

func (e *elements) text() string {
	_, data := e.next()
	return string(data[:min(len(data), maxNameSize+1)])
}

func (e *elements) numbers() packed {
	tag, data := e.next()
	p, ok := matTypes[tag]
	if !ok {
		e.damaged = true
		return packed{size: 1}
	}
	p.order, p.data = e.order, data
	return p
}

func (f *File) readMAT(data []byte) error {
	order := matByteOrder(data)
	if order == nil {
		return errDamaged
	}
	budget := MaxSize
	for top := (elements{order: order, rest: data[matHeaderSize:]}); len(top.rest) > 0; {
		tag, body := top.next()
		whole := true
		if tag == miCompressed {
			var err error
			if body, whole, err = inflate(order, body, &budget); err != nil {
				return errDamaged
			}
		} else if tag != miMatrix {
			return errDamaged
		}
		e := &elements{order: order, rest: body}
		h := e.header()
		var err error
		switch {
		case e.damaged:
			err = errDamaged
		case h.name == "": // MATLAB keeps the insides of objects in a last, nameless variable.
		case !whole:
			err = f.add(faulty(h.name, errUnpack))
		default:
			err = f.addMAT(h.name, h, e, 0)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// inflate returns the body of a compressed matrix or, if that is past the budget, enough of it to hold its name.
func inflate(order binary.ByteOrder, compressed []byte, budget *int) (body []byte, whole bool, err error) {
	const headerSize, windowSize = 256, 1 << 10
	r, err := zlib.NewReader(bytes.NewReader(compressed))
	if err != nil {
		return nil, false, err
	}
	var tag [8]byte
	if _, err := io.ReadFull(r, tag[:]); err != nil || order.Uint32(tag[:]) != miMatrix {
		return nil, false, errDamaged
	}
	size := int64(order.Uint32(tag[4:]))
	// A variable that takes most of the budget would starve the small ones after it, and is no plant.
	if whole = size <= max(int64(*budget)*3/4, headerSize); !whole {
		size = headerSize
	}
	if *budget -= int(size) + windowSize; *budget < -MaxSize {
		return nil, false, errUnpack
	}
	// Reading past the declared size reaches the end of the stream, where the checksum is tested.
	buffer := bytes.NewBuffer(make([]byte, 0, size+8+bytes.MinRead))
	_, err = buffer.ReadFrom(io.LimitReader(r, size+8))
	return buffer.Bytes(), whole, err
}

type matHeader struct {
	flags uint32
	dims  packed
	name  string
}

func (e *elements) header() (h matHeader) {
	if flags := e.numbers(); flags.len() > 0 {
		h.flags = uint32(flags.bits(0))
	}
	if h.flags&0xff != mxOpaque {
		if h.dims = e.numbers(); h.dims.len() < 2 {
			e.damaged = true
		}
	}
	h.name = e.text()
	return h
}

func (h matHeader) size() (rows, cols int, err error) {
	for k := 2; k < h.dims.len(); k++ {
		if h.dims.integer(k) != 1 {
			return 0, 0, fmt.Errorf("has %d dimensions, and a matrix has two", h.dims.len())
		}
	}
	return int(h.dims.integer(0)), int(h.dims.integer(1)), nil
}

func (f *File) addMAT(name string, h matHeader, e *elements, depth int) error {
	switch class := h.flags & 0xff; {
	case class == mxStruct:
		return f.addStruct(name, h, e, depth)
	case class == mxOpaque:
		e.text() // The type system, MCOS, comes before the class.
		return f.add(object(name, e.text()))
	case class == mxObject:
		return f.add(object(name, e.text()))
	case class == mxCell:
		return f.add(notMatrix(name, "a cell array"))
	case class == mxFunction:
		return f.add(notMatrix(name, "a function handle"))
	case class == mxChar:
		return f.add(notMatrix(name, "text"))
	case class < mxSparse || class > mxUint64:
		return f.add(notMatrix(name, "of an unknown class"))
	case h.flags&complexFlag != 0:
		return f.add(notMatrix(name, "complex"))
	}
	return f.add(variable{name: name, decode: func() (Array, error) { return h.decode(*e) }})
}

func (f *File) addStruct(name string, h matHeader, e *elements, depth int) error {
	if depth >= maxNesting {
		return errNesting
	}
	if rows, cols, err := h.size(); err != nil || rows != 1 || cols != 1 {
		return f.add(notMatrix(name, "an array of structs"))
	}
	width := e.numbers()
	_, names := e.next()
	if e.damaged || width.len() != 1 {
		return errDamaged
	}
	for step := int(width.integer(0)); step > 0 && len(names) >= step; names = names[step:] {
		field, _, _ := strings.Cut(string(names[:min(step, maxNameSize)]), "\x00")
		tag, body := e.next()
		if tag != miMatrix {
			return errDamaged
		}
		if len(body) == 0 { // MATLAB writes a field that holds [] as nothing at all.
			if err := f.add(variable{name: name + "." + field, decode: func() (Array, error) { return cells{}.array(false) }}); err != nil {
				return err
			}
			continue
		}
		inner := &elements{order: e.order, rest: body}
		header := inner.header()
		if inner.damaged {
			return errDamaged
		}
		if err := f.addMAT(name+"."+field, header, inner, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (h matHeader) decode(e elements) (Array, error) {
	rows, cols, err := h.size()
	if err != nil {
		return Array{}, err
	}
	if h.flags&0xff == mxSparse {
		return h.decodeSparse(&e, rows, cols)
	}
	values := e.numbers()
	if e.damaged {
		return Array{}, errDamaged
	}
	// SciPy saves a one-dimensional array as a row.
	return values.dense(rows, cols, true, rows == 1)
}

// decodeSparse reads compressed columns: entries starts[j] to starts[j+1]−1 lie in column j.
func (h matHeader) decodeSparse(e *elements, rows, cols int) (Array, error) {
	c, err := newCells(rows, cols)
	if err != nil {
		return Array{}, err
	}
	indices, starts, values := e.numbers(), e.numbers(), e.numbers()
	if e.damaged || starts.len() != cols+1 {
		return Array{}, errDamaged
	}
	if h.flags&logicalFlag != 0 && int64(values.len()) < starts.integer(cols) {
		values.kind, values.size = 'u', 1 // MATLAB tags the bytes of a sparse logical as doubles.
	}
	for j := range cols {
		from, to := starts.integer(j), starts.integer(j+1)
		if from < 0 || to < from || to-from > int64(rows) || to > int64(min(indices.len(), values.len())) {
			return Array{}, errDamaged
		}
		for k := int(from); k < int(to); k++ {
			if err := values.store(c, int(indices.integer(k)), j, k); err != nil {
				return Array{}, err
			}
		}
	}
	return c.array(false)
}
