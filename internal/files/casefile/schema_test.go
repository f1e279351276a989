package casefile

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"example.com/lmiverify/plant"
)

type schemaNode struct {
	Properties, Definitions map[string]schemaNode
	Enum                    []plant.Structure
	Description             string
}

func TestSchemaHasTheReadersKeys(t *testing.T) {
	var root schemaNode
	if err := json.Unmarshal([]byte(Schema), &root); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		node schemaNode
		keys []string
	}{
		{root, CaseKeys}, {root.Properties["plant"], PlantKeys}, {root.Properties["filter"], FilterKeys},
		{root.Properties["expect"], ExpectKeys}, {root.Definitions["group"], GroupKeys}, {root.Definitions["file"], FileKeys},
		{root.Properties["plant"].Properties["names"], NameKeys}, {root.Properties["filter"].Properties["poles"], PoleKeys},
	} {
		if got := slices.Sorted(maps.Keys(c.node.Properties)); !slices.Equal(got, slices.Sorted(slices.Values(c.keys))) {
			t.Errorf("the schema has %v, the reader %v", got, c.keys)
		}
		for key, node := range c.node.Properties {
			if node.Description == "" {
				t.Errorf("%s has no description", key)
			}
		}
	}
	if got := root.Properties["filter"].Properties["structure"].Enum; !slices.Equal(got, plant.Structures()) {
		t.Errorf("structures %v", got)
	}
}

func TestSchemaJudgesCases(t *testing.T) {
	source, err := jsonschema.UnmarshalJSON(strings.NewReader(Schema))
	compiler := jsonschema.NewCompiler()
	if err != nil || compiler.AddResource("case.schema.json", source) != nil {
		t.Fatal(err)
	}
	schema := compiler.MustCompile("case.schema.json")
	validate := func(text []byte) error {
		var document any
		if err := yaml.Unmarshal(text, &document); err != nil {
			t.Fatal(err)
		}
		return schema.Validate(document)
	}
	paths, _ := filepath.Glob("../../../cases/*.yaml")
	if len(paths) == 0 {
		t.Fatal("no bundled cases")
	}
	paths = append(paths, "starter.yaml")
	for _, name := range []string{"two-time-scale.yaml", "descriptor.json", "files.yaml", "nonlinear.yaml"} {
		paths = append(paths, "../../../cases/testdata/format-1/"+name)
	}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err == nil {
			err = validate(text)
		}
		if err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
	for _, text := range []string{
		"name: x", "plant: {A: 1, B: 1}", "plant: {file: a, Q: 1}", "plant: {file: a}\ngamma: 0", "plant: {file: a}\nobjective: h3",
		"plant: {file: a, fast: [{states: 1}]}", "plant: {file: a, A: [[[1]]]}",
	} {
		if validate([]byte(text)) == nil {
			t.Errorf("%q passes", text)
		}
	}
}
