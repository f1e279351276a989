package matrixfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"io"
)

// The Level 5 MAT-file format, which MATLAB's -v6 and -v7 write: a header and then tagged elements.
const (
	matHeaderSize = 128
	tagSize       = 8
	matVersion    = 0x0100

	miInt8       = 1
	miUint8      = 2
	miUint16     = 4
	miInt32      = 5
	miUint32     = 6
	miDouble     = 9
	miMatrix     = 14
	miCompressed = 15
	miUTF8       = 16
	miUTF16      = 17

	mxCell     = 1
	mxStruct   = 2
	mxObject   = 3
	mxChar     = 4
	mxSparse   = 5
	mxDouble   = 6
	mxUint32   = 13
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
	// octave is set in a file that Octave wrote.
	octave bool
	store  *objectStore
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

// value reads the next element, which must be a matrix.
func (e *elements) value() matValue {
	inner := *e
	if size, ok := e.measure(0); ok {
		inner.rest, e.rest = e.rest[tagSize:size], e.rest[size:]
		return inner.header()
	}
	var tag uint32
	tag, inner.rest = e.next()
	e.damaged = e.damaged || tag != miMatrix
	inner.damaged = e.damaged
	return inner.header()
}

// measure returns the true size of the next matrix in a file of Octave's. Octave overstates that of short text,
// of an object with a short class name, and of all that holds them, so the size is found by walking the parts.
func (e elements) measure(depth int) (size int, ok bool) {
	if !e.octave || e.damaged || depth > maxNesting || len(e.rest) < tagSize || e.order.Uint32(e.rest) != miMatrix {
		return 0, false
	}
	inner := e
	inner.rest = e.rest[tagSize:]
	v := inner.header()
	inner, parts := v.body, 0
	switch {
	case inner.damaged || e.order.Uint32(e.rest[4:]) == 0:
		return 0, false
	case v.class() == mxChar:
		inner.next()
	case v.class() == mxCell:
		parts = v.count()
	case v.class() == mxStruct || v.class() == mxObject:
		var fields []string
		fields, inner = v.fieldNames()
		parts = min(v.count(), len(e.rest)/max(len(fields), 1)) * len(fields)
	default:
		return 0, false
	}
	for ; parts > 0 && !inner.damaged; parts-- {
		if size, ok := inner.measure(depth + 1); ok {
			inner.rest = inner.rest[size:]
		} else {
			inner.next()
		}
	}
	return len(e.rest) - len(inner.rest), !inner.damaged
}

func (f *File) readMAT(data []byte) error {
	order := matByteOrder(data)
	if order == nil {
		return errDamaged
	}
	top := elements{order: order, rest: data[matHeaderSize:], octave: bytes.Contains(data[:matHeaderSize], []byte("Octave")), store: new(objectStore)}
	for budget := MaxSize; len(top.rest) > 0; {
		v, whole, err := top.variable(&budget)
		switch {
		case err != nil || v.body.damaged:
			err = errDamaged
		case v.name == "" && !whole:
			top.store.fault = errUnpack
		case v.name == "":
			top.store.source = v
		case !whole:
			err = f.add(faulty(v.name, errUnpack))
		default:
			err = f.addMAT(v.name, v, 0)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// variable reads the next matrix at the top of a file, where it may be compressed.
func (e *elements) variable(budget *int) (v matValue, whole bool, err error) {
	if len(e.rest) < tagSize || e.order.Uint32(e.rest) != miCompressed {
		return e.value(), true, nil
	}
	_, compressed := e.next()
	inner := *e
	inner.rest, whole, err = inflate(e.order, compressed, budget)
	return inner.header(), whole, err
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

func (f *File) addMAT(name string, v matValue, depth int) error {
	switch class, _ := v.className(); {
	case v.class() == mxStruct:
		return f.addStruct(name, v, depth)
	case v.class() == mxOpaque:
		return f.add(object(name, class, func() (value, error) { return v.object() }))
	case v.class() == mxObject:
		return f.add(object(name, class, func() (value, error) { return v, nil }))
	}
	return f.add(variable{name: name, decode: v.matrix})
}

func (f *File) addStruct(name string, v matValue, depth int) error {
	if depth >= maxNesting {
		return errNesting
	}
	if v.count() != 1 {
		return f.add(notMatrix(name, "an array of structs"))
	}
	fields, e := v.fieldNames()
	for _, field := range fields {
		inner := e.value()
		if inner.body.damaged {
			return errDamaged
		}
		if err := f.addMAT(name+"."+field, inner, depth+1); err != nil {
			return err
		}
	}
	if e.damaged {
		return errDamaged
	}
	return nil
}
