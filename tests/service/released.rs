//! The releases that `tests/data/releases/pin.py` has pinned.

use std::path::{Path, PathBuf};

use serde_json::Value;

pub struct Release(PathBuf);

impl Release {
    pub fn all() -> Vec<Self> {
        let entries = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/releases").read_dir().unwrap();
        let folders = entries.map(|entry| entry.unwrap().path()).filter(|path| path.join("database.sql").exists());
        let releases: Vec<_> = folders.map(Self).collect();
        assert!(!releases.is_empty());
        releases
    }

    pub fn name(&self) -> &str {
        self.0.file_name().unwrap().to_str().unwrap()
    }

    pub fn bytes(&self, file: &str) -> Vec<u8> {
        std::fs::read(self.0.join(file)).unwrap()
    }

    pub fn text(&self, file: &str) -> String {
        String::from_utf8(self.bytes(file)).unwrap()
    }

    pub fn json(&self, file: &str) -> Value {
        serde_json::from_slice(&self.bytes(file)).unwrap()
    }
}

/// The items of a list, or none if it is absent.
pub fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

/// The entries of an object, or none if it is absent.
pub fn entries(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}
