use std::fmt::Arguments;
use std::io::Write;

use nextfs_vfs::text::printable;

/// Where the lines of `--trace` go, if anywhere.
#[derive(Default)]
pub struct Trace(Option<Box<dyn Write>>);

impl Trace {
    /// Traces nothing.
    pub fn off() -> Self {
        Self(None)
    }

    /// Writes each line to `out`.
    pub fn to(out: impl Write + 'static) -> Self {
        Self(Some(Box::new(out)))
    }

    /// Whether it is worth working out a line.
    #[inline]
    pub fn is_on(&self) -> bool {
        self.0.is_some()
    }

    /// Writes one line. Whatever it quotes, it cannot control a terminal.
    pub fn line(&mut self, line: Arguments<'_>) {
        let Some(out) = &mut self.0 else { return };
        if out.write_all(format!("{}\n", printable(&line.to_string())).as_bytes()).is_err() {
            self.0 = None;
        }
    }
}
