//! `ferrodyn new`: a case to start from.

use std::path::PathBuf;

use report::Result;

pub(crate) fn run(mut path: PathBuf) -> Result {
    if path.file_name().is_none() {
        return Err("give the case a name, as in: ferrodyn new choke".into());
    }
    if path.extension().is_none_or(|extension| extension != "toml") {
        path.as_mut_os_string().push(".toml");
    }
    super::write_new(&path, include_str!("new.toml"))?;
    eprintln!("wrote {0}; solve it with: ferrodyn run {0}", path.display());
    Ok(())
}
