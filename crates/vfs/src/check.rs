/// Whether a check may change the volume.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CheckMode {
    /// Only look.
    Report,
    /// Mend what can be mended without losing data.
    Repair,
    /// As `Repair`, but keep the contents of lost space as files even if an interruption explains it.
    Salvage,
}

impl CheckMode {
    /// Whether the volume may be changed.
    pub fn repairs(self) -> bool {
        self != Self::Report
    }
}

/// Something wrong that [`Vfs::check`](crate::Vfs::check) found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The file or folder concerned, unless the fault is the whole volume's.
    pub path: Option<String>,
    /// What is wrong.
    pub problem: String,
    /// What was done about it. `None` means that the fault remains.
    pub repair: Option<String>,
}
