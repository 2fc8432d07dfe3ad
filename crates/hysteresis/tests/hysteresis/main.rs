//! The crate's behaviour as a user sees it.

mod curves;
