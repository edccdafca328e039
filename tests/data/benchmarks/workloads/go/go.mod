module example.invalid/bench

go 1.19
