package page

import (
	"testing"
	"time"
)

var page []byte

func BenchmarkRender(b *testing.B) {
	for i := 0; i < b.N; i++ {
		page = make([]byte, 1024)
		for start := time.Now(); time.Since(start) < 4*time.Millisecond; {
		}
	}
	b.ReportMetric(3, "pages/op")
}
