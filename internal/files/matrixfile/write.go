package matrixfile

import (
	"archive/zip"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"

	"example.com/lmiverify/internal/exact"
)

// Named is a matrix to be saved under a name.
type Named struct {
	Name   string
	Matrix *exact.Matrix
}

// WriteMAT writes the matrices, rounded to float64, as a Level 5 MAT-file.
func WriteMAT(w io.Writer, matrices []Named) error {
	le := binary.LittleEndian
	file := fmt.Appendf(nil, "%-116s", "MATLAB 5.0 MAT-file, written by lmiverify")
	file = append(le.AppendUint16(le.AppendUint64(file, 0), matVersion), "IM"...)
	for _, m := range matrices {
		body := appendElement(nil, miUint32, le.AppendUint32(le.AppendUint32(nil, mxDouble), 0))
		body = appendElement(body, miInt32, le.AppendUint32(le.AppendUint32(nil, uint32(m.Matrix.Rows())), uint32(m.Matrix.Cols())))
		body = appendElement(body, miInt8, []byte(m.Name))
		body = appendElement(body, miDouble, appendRows(nil, m.Matrix.T()))
		file = appendElement(file, miMatrix, body)
	}
	_, err := w.Write(file)
	return err
}

func appendElement(to []byte, tag uint32, data []byte) []byte {
	to = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(to, tag), uint32(len(data)))
	return append(append(to, data...), make([]byte, -len(data)&7)...)
}

func appendRows(to []byte, m *exact.Matrix) []byte {
	for _, x := range m.Float().RawMatrix().Data {
		to = binary.LittleEndian.AppendUint64(to, math.Float64bits(x))
	}
	return to
}

// WriteNPZ writes the matrices, rounded to float64, as a NumPy archive.
func WriteNPZ(w io.Writer, matrices []Named) error {
	const prefixSize, alignment = len(npyMagic) + 4, 64
	archive := zip.NewWriter(w)
	for _, m := range matrices {
		header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", m.Matrix.Rows(), m.Matrix.Cols())
		header += strings.Repeat(" ", -(prefixSize+len(header)+1)&(alignment-1)) + "\n"
		data := binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header)))
		member, err := archive.Create(m.Name + ".npy")
		if err != nil {
			return err
		}
		if _, err := member.Write(appendRows(append(data, header...), m.Matrix)); err != nil {
			return err
		}
	}
	return archive.Close()
}
