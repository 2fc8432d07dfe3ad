//! Tables, plots, progress and result folders for the `ferrodyn` program.
//!
//! **This crate is internal to that program.** It is published only so that the program can be,
//! and any release may change it. Unlike the other libraries, it prints.
//!
//! ```
//! use report::{Table, row};
//!
//! let mut table = Table::new("Coils", &["name", "current (A)"]);
//! table.row(row!["primary", 2.0_f64.sqrt()]);
//! assert!(table.to_string().contains("1.414"));
//! ```

mod failure;
mod figures;
mod output;
mod progress;
mod table;

pub use failure::exit_code;
pub use figures::{Figure, Picture, Plot};
pub use output::{CsvLog, Output};
pub use progress::Progress;
pub use table::{Table, Value};

/// Any error of any crate, or a message made with `.into()`.
pub type Error = Box<dyn std::error::Error + Send + Sync>;

/// What a program, or any step of it, returns.
pub type Result<T = ()> = std::result::Result<T, Error>;
