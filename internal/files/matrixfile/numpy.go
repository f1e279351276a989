package matrixfile

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
)

const npyMagic = "\x93NUMPY"

// The header of a .npy file is a Python dictionary with these three keys.
var (
	npyType  = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)([a-zA-Z])([0-9]*)['"]`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([0-9L, ]*)\)`)
)

func readNPY(data []byte) (Array, error) {
	const versionEnd, maxHeader = len(npyMagic) + 2, 1 << 16
	if len(data) < versionEnd+4 || !bytes.HasPrefix(data, []byte(npyMagic)) {
		return Array{}, errDamaged
	}
	start, length := versionEnd+2, uint32(binary.LittleEndian.Uint16(data[versionEnd:]))
	if data[len(npyMagic)] > 1 {
		start, length = versionEnd+4, binary.LittleEndian.Uint32(data[versionEnd:])
	}
	if length > maxHeader || start+int(length) > len(data) {
		return Array{}, errDamaged
	}
	header := string(data[start : start+int(length)])
	order, shape := npyOrder.FindStringSubmatch(header), npyShape.FindStringSubmatch(header)
	if order == nil || shape == nil {
		return Array{}, errDamaged
	}
	values, err := npyNumbers(header)
	if err != nil {
		return Array{}, err
	}
	values.data = data[start+int(length):]
	dims, err := wholeNumbers(strings.FieldsFunc(shape[1], func(r rune) bool { return r < '0' || r > '9' }))
	switch {
	case err != nil:
		return Array{}, err
	case len(dims) == 0:
		return values.dense(1, 1, false, false)
	case len(dims) == 1:
		return values.dense(1, dims[0], false, true)
	case len(dims) == 2:
		return values.dense(dims[0], dims[1], order[1] == "True", false)
	}
	return Array{}, fmt.Errorf("has %d dimensions, and a matrix has two", len(dims))
}

func npyNumbers(header string) (packed, error) {
	match := npyType.FindStringSubmatch(header)
	if match == nil {
		return packed{}, errors.New("holds records or dates, not real numbers")
	}
	p := packed{kind: match[2][0], order: binary.LittleEndian}
	if match[1] == ">" {
		p.order = binary.BigEndian
	}
	switch name := match[2] + match[3]; {
	case name == "b1":
		p.kind, p.size = 'u', 1
	case strings.Contains(" f4 f8 i1 i2 i4 i8 u1 u2 u4 u8 ", " "+name+" "):
		p.size = int(name[1] - '0')
	case p.kind == 'c':
		return p, notReal("complex")
	case p.kind == 'O':
		return p, errors.New("holds pickled Python objects, which are not read; save plain arrays, as in np.savez(file, A=A, B=B, C=C), with .toarray() on a sparse one")
	default:
		return p, fmt.Errorf("has the type %.20s; save it with .astype(float)", name)
	}
	return p, nil
}

func (f *File) readNPZ(data []byte) error {
	if bytes.Count(data, []byte("PK\x01\x02")) > maxVariables {
		return fmt.Errorf("the file is past the limit of %d variables", maxVariables)
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return errDamaged
	}
	for _, member := range archive.File {
		name, isArray := strings.CutSuffix(member.Name, ".npy")
		if name == "[Content_Types].xml" || name == "mimetype" {
			return errors.New("this is a spreadsheet, which is not read; save the sheet as CSV")
		}
		if !isArray {
			continue
		}
		if err := f.add(variable{name: name, decode: func() (Array, error) { return readMember(member) }}); err != nil {
			return err
		}
	}
	_, hasFormat := f.find("format")
	if _, hasShape := f.find("shape"); hasFormat && hasShape {
		return errors.New("this is the output of scipy.sparse.save_npz, which is not read; use scipy.io.mmwrite")
	}
	return nil
}

func readMember(member *zip.File) (Array, error) {
	if member.UncompressedSize64 > MaxSize {
		return Array{}, errUnpack
	}
	r, err := member.Open()
	if err != nil {
		return Array{}, errDamaged
	}
	// The reader refuses more than the declared size, and tests the checksum at the end.
	buffer := bytes.NewBuffer(make([]byte, 0, member.UncompressedSize64+bytes.MinRead))
	if _, err := io.Copy(buffer, r); errors.Join(err, r.Close()) != nil {
		return Array{}, errDamaged
	}
	return readNPY(buffer.Bytes())
}
