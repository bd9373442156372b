//! The ways in which Z80 code ends early.

use std::fmt::Display;

use nextfs_runtime::{Outcome, Stop, StopReason};

use crate::dos::DosError;
use crate::report::{BasicError, EsxError};

/// Why a [`Machine`](crate::Machine) did not do what it was asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// It gave this error report.
    #[error("{0}")]
    Report(String),
    /// Its Z80 code could not go on.
    #[error(transparent)]
    Stopped(Stop),
}

impl From<Error> for Outcome {
    fn from(error: Error) -> Self {
        match error {
            Error::Report(text) => Self::Report(text),
            Error::Stopped(stop) => Self::Stopped(stop),
        }
    }
}

/// What unwinds through the host's routines.
#[derive(Debug)]
pub enum Exit {
    /// A BASIC error, which a program may have arranged to catch.
    Basic(BasicError),
    Report(String),
    Stopped(StopReason),
}

pub type Flow<T = ()> = Result<T, Exit>;

impl Exit {
    pub fn not_served(clause: impl Into<String>) -> Self {
        Self::Stopped(StopReason::NotServed(clause.into()))
    }

    pub fn crashed(clause: impl Into<String>) -> Self {
        Self::Stopped(StopReason::Crashed(clause.into()))
    }
}

impl BasicError {
    /// The report, followed by a cause that a Next would leave the user to guess.
    pub fn because(self, cause: impl Display) -> Exit {
        Exit::Report(format!("{}: {cause}", self.message()))
    }
}

impl From<StopReason> for Exit {
    fn from(reason: StopReason) -> Self {
        Self::Stopped(reason)
    }
}

impl From<BasicError> for Exit {
    fn from(error: BasicError) -> Self {
        Self::Basic(error)
    }
}

impl From<EsxError> for Exit {
    fn from(error: EsxError) -> Self {
        Self::Report(error.message().to_owned())
    }
}

impl From<DosError> for Exit {
    fn from(error: DosError) -> Self {
        Self::Report(error.to_string())
    }
}
