//! The real binary, over real sockets, against real PostgreSQL.

#![allow(clippy::unwrap_used, reason = "a test's helper may panic as the test may")]

mod access;
mod alerts;
mod attributes;
mod browser;
mod changes;
mod cluster;
mod comparisons;
mod conventions;
#[path = "../pipeline/data.rs"]
mod data;
mod databases;
mod errors;
mod fairness;
mod faults;
mod fleets;
mod grpc;
mod harness;
mod jobs;
mod listings;
mod load;
mod manual;
mod markdown;
mod messages;
mod models;
mod openapi;
mod oversized;
mod page;
mod plots;
mod postgres;
mod predictions;
mod prometheus;
mod pulls;
mod pushes;
mod receiver;
mod relay;
mod released;
mod released_surface;
mod replays;
mod results;
mod scans;
mod series;
mod sql;
mod stalls;
mod streams;
mod times;
mod upgrade;
mod watches;
mod webhooks;
