//! Results in forms for people and their tools. Users' text stays text in all of them.

#[doc(hidden)]
pub mod assessment;
#[doc(hidden)]
pub mod chat;
mod classes;
pub mod compare;
pub mod csv;
#[doc(hidden)]
pub mod listing;
mod markdown;
pub mod plot;
pub mod prediction;
pub mod scan;
pub mod terminal;
mod wording;
