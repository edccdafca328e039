//! Real data. A test that needs it is `#[ignore]`d, and `make test` runs those too if `REGIMEN_DATA` names its folder.

use std::path::PathBuf;

pub fn path(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("REGIMEN_DATA").expect("REGIMEN_DATA is not set")).join(name)
}

pub fn read(name: &str) -> Vec<u8> {
    std::fs::read(path(name)).expect(name)
}
