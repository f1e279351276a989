package view

import (
	"fmt"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/plant"
)

// CaseListJSON is the object of verify cases.
type CaseListJSON struct {
	Cases []listedCaseJSON `json:"cases"`
}

type listedCaseJSON struct {
	Name        string          `json:"name"`
	Objective   plant.Objective `json:"objective"`
	States      int             `json:"states"`
	Description string          `json:"description"`
}

// CaseList returns the cases as a table and as JSON.
func CaseList(all []*cases.Case) (*report.Table, CaseListJSON) {
	var object CaseListJSON
	table := &report.Table{Header: []string{"name", "objective", "states", "description"}}
	for _, c := range all {
		object.Cases = append(object.Cases, listedCaseJSON{c.Name, c.Objective, c.Plant.A.Rows(), c.Description})
		table.Add(c.Name, string(c.Objective), fmt.Sprint(c.Plant.A.Rows()), c.Description)
	}
	return table, object
}
