package suite

import (
	"bytes"
	"testing"
)

// Whatever Read accepts survives a trip through JUnit XML.
func FuzzRead(f *testing.F) {
	f.Add([]byte(`{"suite": "v1-0", "total": 2, "cases": [{"index": 2, "name": "<\u0000]]>", "status": "fail", "gamma": "1/3", "message": "a\nb"}]}`))
	f.Add([]byte(`<testsuites><testsuite><properties><property name="suite" value="v1-0"/><property name="total" value="1"/></properties>
<testcase><system-out>{"index": 1, "status": "pass"}</system-out></testcase></testsuite></testsuites>`))
	f.Fuzz(func(t *testing.T, data []byte) {
		report, err := Read(bytes.NewReader(data))
		if err != nil || len(report.Cases) == 0 {
			return
		}
		var text bytes.Buffer
		if err := report.WriteJUnit(&text); err != nil {
			t.Fatal(err)
		}
		if again, err := Read(&text); err != nil || len(again.Cases) != len(report.Cases) || again.Total != report.Total || again.Cases[0].Status != report.Cases[0].Status {
			t.Errorf("%+v came back as %+v (%v)", report, again, err)
		}
	})
}
