//! Tests of what the examples share.

mod figures;
mod output;

fn scratch(name: &str) -> studies::Output {
    studies::Output::create(std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)).unwrap()
}
