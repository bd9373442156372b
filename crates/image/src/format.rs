use std::str::FromStr;

/// A format that can be asked for by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {}

impl FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Err(format!("there is no format called {name}"))
    }
}
