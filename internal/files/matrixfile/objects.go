package matrixfile

import (
	"fmt"
	"slices"
	"strings"

	"example.com/lmiverify/internal/exact"
)

// A variable that holds an object of MATLAB's present class system is only a reference. The objects lie in the
// file's last, nameless variable, whose bytes are a MAT stream again. That holds one cell array: an index, a
// spare cell, the values of all properties, and at the end the defaults of each class. The index is 32-bit words:
//
//	version, number of names, eight offsets that bound its tables; then the names, each ended by a zero byte
//	classes:     package, name, 0, 0
//	saved lists: property lists of objects that save themselves, such as strings
//	objects:     class, 0, 0, saved list, plain list, a word that is not needed
//	plain lists: property lists of the other objects
//
// A list is a count and that many triples (name, kind, value), padded to an even number of words.
// Every table starts with an empty entry, since 0 means none.
const (
	referenceMark                        = 0xdd000000
	oldestIndex, newestIndex             = 2, 4
	indexHeaderWords                     = 10
	classWords, objectWords, tripleWords = 4, 6, 3
	// valueInCell is the kind of a property whose value is a cell, counted from firstValueCell.
	valueInCell, firstValueCell = 1, 2
	// maxObjectCells bounds the values of all objects in a file.
	maxObjectCells = 1 << 18
	// maxProperties bounds those of one object, which are looked through each time that it is used.
	maxProperties = 1000
)

// objectStore holds a file's objects. It is read when a first one is asked for.
type objectStore struct {
	source matValue
	// fault is why the nameless variable is of no use, if that is known before it is read.
	fault error

	opened         bool
	names          []string
	objects        []uint32
	saved, plain   [][]uint32
	cells, classes []matValue
}

func (s *objectStore) open() error {
	if !s.opened && s.fault == nil {
		s.opened, s.fault = true, s.read()
	}
	return s.fault
}

func (s *objectStore) read() error {
	const streamHeaderSize = 8
	stream := s.source.body
	if _, stream.rest = stream.next(); len(stream.rest) < streamHeaderSize {
		return fmt.Errorf("its data are missing: %w", errDamaged)
	}
	stream.rest = stream.rest[streamHeaderSize:]
	wrapper, _ := stream.value().rawField("MCOS")
	class, contents := wrapper.className()
	if class != "FileWrapper__" {
		return errLayout
	}
	if s.cells = contents.value().rawCells(maxObjectCells); len(s.cells) <= firstValueCell {
		return errLayout
	}
	s.classes = s.cells[len(s.cells)-1].rawCells(maxObjectCells)
	_, index := s.cells[0].body.next()
	return s.readIndex(packed{size: 4, order: stream.order, data: index})
}

func (s *objectStore) readIndex(index packed) error {
	if index.len() < indexHeaderWords {
		return errLayout
	}
	if version := index.bits(0); version < oldestIndex || version > newestIndex {
		return fmt.Errorf("%w (the index of objects has version %d)", errLayout, version)
	}
	var tables [4][]uint32
	for k := range tables {
		from, to := index.bits(2+k), index.bits(3+k)
		if from < 4*indexHeaderWords || to < from || to > uint64(len(index.data)) || from%4 != 0 {
			return errLayout
		}
		for word := from / 4; word < to/4; word++ {
			tables[k] = append(tables[k], uint32(index.bits(int(word))))
		}
	}
	count := int(min(index.bits(1), maxObjectCells))
	s.names = append([]string{""}, strings.SplitN(string(index.data[4*indexHeaderWords:index.bits(2)]), "\x00", count+1)...)
	var savedOK, plainOK bool
	s.objects = tables[2]
	s.saved, savedOK = splitLists(tables[1])
	s.plain, plainOK = splitLists(tables[3])
	if !savedOK || !plainOK || len(tables[0])%classWords != 0 || len(s.objects)%objectWords != 0 {
		return errLayout
	}
	return nil
}

func splitLists(words []uint32) (lists [][]uint32, ok bool) {
	for len(words) > 0 {
		size := tripleWords * int64(words[0])
		if size >= int64(len(words)) || len(lists) > maxObjectCells {
			return nil, false
		}
		lists, words = append(lists, words[1:1+size]), words[min((size+2)&^1, int64(len(words))):]
	}
	return lists, true
}

// storedObject is an object of the store, or an array of them.
type storedObject struct {
	store      *objectStore
	isArray    bool
	class      uint32
	properties []uint32
}

func isObjectArray(v value) bool {
	object, ok := v.(storedObject)
	return ok && object.isArray
}

// resolved returns the object that v refers to or, if there is none, v itself.
func (v matValue) resolved() value {
	if object, err := v.object(); err == nil {
		return object
	}
	return v
}

// object follows a reference: the mark, the number of dimensions, the dimensions, the objects and their class.
func (v matValue) object() (storedObject, error) {
	if v.class() == mxOpaque {
		_, e := v.className()
		v = e.value()
	}
	e, s := v.body, v.body.store
	words := e.numbers()
	if v.class() != mxUint32 || words.len() < 5 || words.bits(0) != referenceMark {
		return storedObject{}, errLayout
	}
	if err := s.open(); err != nil {
		return storedObject{}, err
	}
	if words.len() != 6 || words.bits(1) != 2 || words.bits(2) != 1 || words.bits(3) != 1 {
		return storedObject{store: s, isArray: true}, nil
	}
	id := words.bits(4)
	if id == 0 || id >= uint64(len(s.objects)/objectWords) {
		return storedObject{}, errLayout
	}
	entry := s.objects[id*objectWords:]
	lists, list := s.plain, entry[4]
	if entry[3] != 0 {
		lists, list = s.saved, entry[3]
	}
	if int64(list) >= int64(len(lists)) || len(lists[list]) > tripleWords*maxProperties {
		return storedObject{}, errLayout
	}
	// A list that is not understood in full could hide a delay.
	for triple := range slices.Chunk(lists[list], tripleWords) {
		if int64(triple[0]) >= int64(len(s.names)) || triple[1] == valueInCell && int64(triple[2]) >= int64(len(s.cells)-firstValueCell) {
			return storedObject{}, errLayout
		}
	}
	return storedObject{store: s, class: entry[0], properties: lists[list]}, nil
}

func (o storedObject) field(name string) value {
	for triple := range slices.Chunk(o.properties, tripleWords) {
		if o.store.names[triple[0]] != name {
			continue
		}
		if triple[1] != valueInCell {
			return storedObject{store: o.store} // No property that a model needs is of another kind, so its value stays unread.
		}
		return o.store.cells[firstValueCell+triple[2]].resolved()
	}
	if int64(o.class) < int64(len(o.store.classes)) {
		return o.store.classes[o.class].field(name)
	}
	return nil
}

func (o storedObject) numbers() (re, im *exact.Matrix, err error) { return nil, nil, errLayout }

func (o storedObject) cells() (entries []value, rows int) { return nil, 0 }

// texts reads a string array, which saves itself as 64-bit words: a version, the number of dimensions,
// the dimensions, the length of each string, and then all their UTF-16 units.
func (o storedObject) texts() []string {
	const headerWords, missing = 4, 1<<64 - 1
	v, _ := o.field("any").(matValue)
	words := v.body.numbers()
	if words.size != 8 || words.len() < headerWords || words.bits(0) != 1 || words.bits(1) != 2 {
		return nil
	}
	count := min(words.bits(2), maxCells) * min(words.bits(3), maxCells)
	if count > min(maxCells, uint64(words.len()-headerWords)) {
		return nil
	}
	texts, units := make([]string, count), words.data[8*(headerWords+count):]
	for k := range texts {
		length := words.bits(headerWords + k)
		if length == missing {
			continue
		}
		if length > uint64(len(units)/2) {
			return nil
		}
		texts[k], units = string(decodeUTF16(packed{size: 2, order: words.order, data: units[:2*length]})), units[2*length:]
	}
	return texts
}
