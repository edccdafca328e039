//go:build odd

package odd

import (
	"fmt"
	"testing"
	"time"
)

func wait(b *testing.B) { time.Sleep(time.Duration(b.N) * time.Millisecond) }

func BenchmarkFatal(b *testing.B)  { b.Fatal("no input") }
func BenchmarkLogs(b *testing.B)   { b.Log("cache: warm"); wait(b) }
func BenchmarkPrints(b *testing.B) { fmt.Println("loading 3 pages"); wait(b) }
func BenchmarkSkips(b *testing.B)  { b.Skip("needs a GPU") }
func BenchmarkFine(b *testing.B)   { wait(b) }

// Passes the trial with one iteration, so its name is printed before it fails.
func BenchmarkFatalLate(b *testing.B) {
	if b.N > 1 {
		b.Fatal("out of input")
	}
}
