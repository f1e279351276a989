package sdpa_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"example.com/lmiverify/sdp/sdpa"
)

func Example() {
	p, err := sdpa.Read(strings.NewReader(`"The least x with [x 1; 1 x] ⪰ 0"
1 = unknowns
1 = blocks
{2}
{1.0}
0 1 2 1 -1.0
1 1 1 1 1.0
1 1 2 2 1.0
`))
	if err != nil {
		log.Fatal(err)
	}
	if err := sdpa.Write(os.Stdout, p); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 1
	// 1
	// 2
	// 1
	// 0 1 1 2 -1
	// 1 1 1 1 1
	// 1 1 2 2 1
}

func ExampleParseError() {
	_, err := sdpa.Read(strings.NewReader("1\n1\n2\n1.0\n1 1 3 3 1.0\n"))
	fmt.Println(err)
	// Output: line 5: the row must be a whole number from 1 to 2, not "3"
}
