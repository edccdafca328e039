//! Results in forms for people and their tools. Users' text stays text in all of them.

pub mod csv;
pub mod plot;
pub mod prediction;
pub mod terminal;
