package cases

import "testing"

func TestBundledCasesLoad(t *testing.T) {
	for _, name := range Names() {
		c, err := Load(name)
		if err != nil {
			t.Fatal(err)
		}
		if c.Name != name || c.Description == "" || c.Expect == nil || c.Path != "" {
			t.Errorf("%s: name %q, description %q, expect %v, path %q", name, c.Name, c.Description, c.Expect, c.Path)
		}
	}
}
