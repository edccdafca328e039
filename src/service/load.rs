//! The bounds on what callers can ask of a server: requests a second, uploads at once, and jobs in the queue.

use std::collections::HashMap;
use std::num::NonZero;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use uuid::Uuid;

use crate::{Error, Reason, Result};

/// Requests a second for each key: far more than polling needs, and far less than a server can answer.
const KEY_RATE: u32 = 100;

/// A caller who has been quiet may send this long's worth of requests at once.
const BURST: Duration = Duration::from_secs(2);

/// Room for a million `event_rows`. Parsed, settings take tens of times their size.
const SETTINGS_BYTES: usize = 8 << 20;

/// Each file of an upload takes memory, however little it holds.
const MOST_FILES: usize = 1 << 20;

pub(crate) fn check_files(files: usize) -> Result<()> {
    if files > MOST_FILES {
        return Err(Error::new(Reason::TooLarge, format!("an upload has at most {MOST_FILES} files")));
    }
    Ok(())
}

/// Fails if what a request holds beside its series is too large. Call it before parsing that.
pub(crate) fn check_settings(bytes: usize) -> Result<()> {
    if bytes > SETTINGS_BYTES {
        return Err(Error::new(Reason::TooLarge, format!("a request's settings are at most {SETTINGS_BYTES} bytes")));
    }
    Ok(())
}

#[derive(Debug, Clone, Copy, clap::Args)]
#[command(next_help_heading = "Load")]
pub(crate) struct Load {
    /// The requests a second that each key may send to this process; 0 is no limit. Default: 100, and no limit for
    /// requests without a key.
    #[arg(long, env = "REGIMEN_RATE_LIMIT", value_name = "N")]
    pub rate_limit: Option<u32>,
    /// The most jobs that one owner may have waiting.
    #[arg(long, env = "REGIMEN_MAX_QUEUED", value_name = "N", default_value = "10000")]
    pub max_queued: NonZero<u32>,
    /// The most large bodies that this process receives at once. As many requests again may hold a series, and as many
    /// append or predict. Others wait their turn.
    #[arg(long, env = "REGIMEN_MAX_UPLOADS", value_name = "N", default_value = "4")]
    pub max_uploads: NonZero<u16>,
    /// How long a client may stall, and how long a request waits in a queue that does not move.
    #[arg(long, env = "REGIMEN_CLIENT_TIMEOUT", value_name = "TIME", default_value = "30s")]
    #[arg(value_parser = crate::duration::parse)]
    pub client_timeout: Duration,
}

/// The generic cell rate algorithm: each request moves its key's clock on by 1 / rate, and is refused if that would
/// put the clock more than [`BURST`] ahead of the real one. Only valid keys get a clock, so there are few.
#[derive(Debug, Clone, Default)]
pub(super) struct Rates(Arc<Mutex<HashMap<Option<Uuid>, Instant>>>);

impl Rates {
    pub fn admit(&self, key: Option<Uuid>, limit: Option<u32>, now: Instant) -> Result<()> {
        let Some(rate @ 1..) = limit.or(key.map(|_| KEY_RATE)) else { return Ok(()) };
        let mut clocks = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let clock = clocks.entry(key).or_insert(now);
        let moved = now.max(*clock) + Duration::from_secs(1) / rate;
        if moved > now + BURST {
            return Err(Error::new(Reason::RateLimited, format!("the limit is {rate} requests a second; slow down")));
        }
        *clock = moved;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_key_has_a_burst_and_then_its_rate() {
        let (rates, start) = (Rates::default(), Instant::now());
        let admitted = |key, limit, millis| {
            (0..1000).filter(|_| rates.admit(key, limit, start + Duration::from_millis(millis)).is_ok()).count()
        };
        let [one, other, third] = [1, 2, 3].map(|id| Some(Uuid::from_u128(id)));
        assert_eq!([0, 0, 500, 60_000].map(|millis| admitted(one, Some(10), millis)), [20, 0, 5, 20]);
        assert_eq!([admitted(other, None, 0), admitted(third, Some(0), 0)], [200, 1000]);
        assert_eq!([admitted(None, None, 0), admitted(None, Some(1), 0)], [1000, 2]);
    }
}
