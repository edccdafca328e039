#![feature(test)]
extern crate test;

use std::thread::sleep;
use std::time::Duration;
use test::Bencher;

#[bench]
fn parse(b: &mut Bencher) {
    let ms = std::env::var("PARSE_MS").unwrap().parse().unwrap();
    b.bytes = 1 << 20;
    b.iter(|| sleep(Duration::from_millis(ms)));
}

mod page {
    use super::*;

    #[bench]
    fn render(b: &mut Bencher) {
        b.iter(|| sleep(Duration::from_millis(4)));
    }
}

#[test]
fn not_a_benchmark() {}
