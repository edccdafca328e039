//! Idempotency keys. A key is kept with a digest of its request, to tell a repeat from a key used twice by mistake.

use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::ingest::Part;
use crate::store::RequestKey;
use crate::{Error, Reason, Result};

const MAX_KEY_BYTES: usize = 255;

/// `terms` is everything in the request but its files.
pub(super) fn request_key(key: Option<String>, terms: &impl Serialize, files: &[Part]) -> Result<Option<RequestKey>> {
    let Some(key) = key else { return Ok(None) };
    if !(1..=MAX_KEY_BYTES).contains(&key.len()) || !key.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        return Err(Error::request(format!("an idempotency key is 1 to {MAX_KEY_BYTES} printable ASCII characters")));
    }
    let terms = serde_json::to_vec(terms).map_err(|error| Error::new(Reason::Internal, error.to_string()))?;
    let mut digest = Sha256::new();
    for field in files.iter().flat_map(|Part { name, bytes }| [name.as_bytes(), bytes]).chain([&terms[..]]) {
        digest.update((field.len() as u64).to_le_bytes());
        digest.update(field);
    }
    Ok(Some(RequestKey { key, fingerprint: digest.finalize().to_vec() }))
}
