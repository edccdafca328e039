//! Damaged input gives a series or an error, and never a panic.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use regimen::Reason;
use regimen::ingest::{self, Limits};

use super::benchmarks::samples;
use super::forms::{full_forms, value_forms};
use super::images::STACKS;
use super::loggers::LOGS;
use super::replies::REPLIES;
use super::signals::SIGNALS;
use super::{fixture, options, several};

/// `REGIMEN_DAMAGE_ROUNDS` asks for a longer run.
const ROUNDS: u64 = 100;

const SPLINTERS: [&[u8]; 10] =
    [b"\"", b",", b"\n", b"\r", b"[", b"{\"", b"1e999", "é".as_bytes(), &[0xff; 4], &[0xff, 0xff, 0xff, 0x7f]];

fn damage(bytes: &mut Vec<u8>, rng: &mut ChaCha8Rng) {
    // Headers and footers are short, and decide most.
    let reach = if rng.random() { bytes.len() } else { bytes.len().min(200) };
    let from_edge = rng.random_range(0..reach);
    let at = if rng.random() { from_edge } else { bytes.len() - 1 - from_edge };
    let splinter = SPLINTERS[rng.random_range(0..SPLINTERS.len())];
    let end = bytes.len().min(at + splinter.len());
    match rng.random_range(0..6) {
        0 => bytes.truncate(at + 1),
        1 => bytes[at] ^= 1 << rng.random_range(0..8),
        2 => bytes[at] = rng.random(),
        3 => drop(bytes.splice(at..at, splinter.iter().copied())),
        4 => drop(bytes.splice(at..end, splinter.iter().copied())),
        _ => drop(bytes.drain(at + 1..bytes.len().min(at + rng.random_range(1..40)))),
    }
}

#[test]
fn damaged_files_never_panic() {
    let rounds = std::env::var("REGIMEN_DAMAGE_ROUNDS").map_or(ROUNDS, |rounds| rounds.parse().unwrap());
    let others = STACKS.iter().map(|stack| stack.0).chain(["gaps.parquet", "half.parquet"]).chain(SIGNALS).map(fixture);
    let texts = REPLIES.iter().chain(&LOGS).map(|(text, _)| text.as_bytes().to_vec());
    let others = others.chain(texts).chain(samples()).chain(several::samples()).map(|bytes| (bytes, ""));
    let mut limits = Limits::default();
    (limits.max_bytes, limits.max_values) = (1 << 22, 1 << 20);
    for (form, (whole, settings)) in full_forms().into_iter().chain(value_forms()).chain(others).enumerate() {
        let mut refused = 0;
        for seed in 0..rounds {
            let (mut rng, mut bytes) = (ChaCha8Rng::seed_from_u64(seed), whole.clone());
            (0..rng.random_range(1..4)).for_each(|_| damage(&mut bytes, &mut rng));
            match std::panic::catch_unwind(|| ingest::read(&bytes, &options(settings), &limits)) {
                Ok(Ok(read)) => {
                    assert!(read.series.rows() > 0 && !read.series.values().iter().any(|v| v.is_infinite()))
                }
                Ok(Err(error)) => {
                    assert!(error.reason() != Reason::Internal && error.message().len() < 2000, "{error}");
                    assert!(!error.message().contains(char::is_control), "{error:?}");
                    refused += 1;
                }
                Err(_) => panic!("form {form} panicked with seed {seed}"),
            }
        }
        assert!(refused > 0, "no damage to form {form} was noticed");
    }
}

#[test]
fn a_binary_file_that_is_cut_short_is_refused() {
    let tables = [
        "clean.xlsx",
        "snappy.parquet",
        "clean.npy",
        "clean.npz",
        "clean.mat",
        "compressed.mat",
        "struct.mat",
        "v4.mat",
    ];
    for name in STACKS.iter().map(|stack| stack.0).chain(tables).chain(SIGNALS) {
        let whole = fixture(name);
        for tenths in 1..10 {
            let outcome = ingest::read(&whole[..whole.len() * tenths / 10], &options(""), &Limits::default());
            assert!(outcome.is_err(), "{tenths} tenths of {name} were read");
        }
    }
}
