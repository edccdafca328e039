//! What a watch stores in binary: a version, and then a value in postcard's encoding.

use serde::{Deserialize, Serialize};

use crate::{Error, Reason, Result};

/// It rises with any change to the layout or the meaning of a chunk, a trigger or an outline.
const VERSION: u8 = 1;

pub fn encode(value: &impl Serialize) -> Result<Vec<u8>> {
    postcard::to_extend(value, vec![VERSION])
        .map_err(|error| Error::new(Reason::Internal, format!("cannot store a watch's data: {error}")))
}

pub fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T> {
    let cause = match bytes.strip_prefix(&[VERSION]).map(postcard::take_from_bytes) {
        Some(Ok((value, []))) => return Ok(value),
        Some(_) => "is damaged",
        None => "needs a later Regimen",
    };
    Err(Error::new(Reason::Internal, format!("a watch's stored data {cause}")))
}
