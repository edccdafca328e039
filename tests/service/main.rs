//! The real binary, over real sockets, against real PostgreSQL.

#![allow(clippy::unwrap_used, reason = "a test's helper may panic as the test may")]

mod cluster;
mod errors;
mod grpc;
mod harness;
mod jobs;
mod openapi;
mod results;
mod series;
