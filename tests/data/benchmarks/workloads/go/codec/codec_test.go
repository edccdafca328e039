package codec

import (
	"fmt"
	"os"
	"testing"
	"time"
)

func wait(b *testing.B, d time.Duration) {
	for i := 0; i < b.N; i++ {
		for start := time.Now(); time.Since(start) < d; {
		}
	}
}

func BenchmarkParse(b *testing.B) {
	d, _ := time.ParseDuration(os.Getenv("PARSE_MS") + "ms")
	b.SetBytes(1 << 20)
	wait(b, d)
}

func BenchmarkEncode(b *testing.B) {
	for _, size := range []int{1, 2} {
		d := time.Duration(size) * 2 * time.Millisecond
		b.Run(fmt.Sprintf("codec=json/size=%d", size), func(b *testing.B) { wait(b, d) })
	}
}
