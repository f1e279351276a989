package shard

import (
	"fmt"
	"slices"
	"testing"
)

func TestShardsTakeEveryPieceOnce(t *testing.T) {
	for count := 1; count <= 7; count++ {
		var taken []int
		for index := 1; index <= count; index++ {
			s, err := Parse(fmt.Sprint(index, "/", count))
			if err != nil {
				t.Fatal(err)
			}
			for k := range s.Share(5) {
				taken = append(taken, s.Piece(k))
			}
		}
		if slices.Sort(taken); !slices.Equal(taken, []int{1, 2, 3, 4, 5}) {
			t.Errorf("%d shards take %v", count, taken)
		}
	}
}
