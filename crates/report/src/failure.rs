//! How a program ends.

use std::{error::Error, process::ExitCode};

/// Prints an error with its causes, and gives the exit code: 1 after an error, otherwise 0.
pub fn exit_code(outcome: crate::Result) -> ExitCode {
    let Err(error) = outcome else {
        return ExitCode::SUCCESS;
    };
    eprintln!("{}", describe(&*error));
    ExitCode::FAILURE
}

fn describe(error: &(dyn Error + 'static)) -> String {
    let mut text = format!("error: {error}");
    for cause in std::iter::successors(error.source(), |&cause| cause.source()) {
        let cause = cause.to_string();
        // Many errors quote their cause already.
        if !text.contains(&cause) {
            text += &format!("\n  because: {cause}");
        }
    }
    text
}

#[cfg(test)]
mod tests {
    #[derive(Debug, thiserror::Error)]
    #[error("{0}")]
    struct Link(&'static str, #[source] Option<Box<Link>>);

    #[test]
    fn each_cause_is_told_once() {
        let chain = ["singular", "no step: singular", "stopped"]
            .into_iter()
            .fold(None, |cause, text| Some(Box::new(Link(text, cause))));
        assert_eq!(
            super::describe(&chain.unwrap()),
            "error: stopped\n  because: no step: singular"
        );
    }
}
