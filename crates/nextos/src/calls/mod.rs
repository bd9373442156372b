//! The two APIs. Each is one table of calls, and each call a function named as in the specifications.

#[cfg(test)]
mod documented;
pub mod esx;
pub mod plus3;
mod trace;

use nextfs_vfs::Error as VfsError;

use crate::dos::{DosError, Handle};
use crate::exit::{Exit, Flow};
use crate::machine::Machine;
use crate::report::{BasicError, EsxError};
use trace::Arg;

/// The T-states that a call takes. A Next takes far longer, but no program counts on that.
const CALL_TIME: u64 = 500;

/// One call of an API.
pub struct Call {
    /// Its hook code, or its address in the +3DOS ROM.
    id: u16,
    name: &'static str,
    service: Service,
    /// What the trace shows of the registers before and after.
    takes: &'static [Arg],
    gives: &'static [Arg],
}

#[derive(Clone, Copy)]
enum Service {
    Served(fn(&mut Machine) -> Reply),
    /// NextZXOS itself answers with an error.
    NotImplemented,
    /// It needs this, which the machine lacks, so the run stops.
    Needs(&'static str),
}

const INTERPRETER: &str = "the BASIC interpreter";
const FULL_MACHINE: &str = "a full machine";

const fn served(
    id: u16,
    name: &'static str,
    serve: fn(&mut Machine) -> Reply,
    takes: &'static [Arg],
    gives: &'static [Arg],
) -> Call {
    Call { id, name, service: Service::Served(serve), takes, gives }
}

const fn not_implemented(id: u16, name: &'static str) -> Call {
    Call { id, name, service: Service::NotImplemented, takes: &[], gives: &[] }
}

const fn needs(id: u16, name: &'static str, what: &'static str) -> Call {
    Call { id, name, service: Service::Needs(what), takes: &[], gives: &[] }
}

/// Why a call did not succeed.
enum Fault {
    Dos(DosError),
    Esx(EsxError),
    /// An error code that is passed on as it is, such as a driver's.
    Code(u8),
    Exit(Exit),
}

type Reply<T = ()> = Result<T, Fault>;

impl From<DosError> for Fault {
    fn from(error: DosError) -> Self {
        Self::Dos(error)
    }
}

impl From<VfsError> for Fault {
    fn from(error: VfsError) -> Self {
        Self::Dos(error.into())
    }
}

impl From<EsxError> for Fault {
    fn from(error: EsxError) -> Self {
        Self::Esx(error)
    }
}

impl From<Exit> for Fault {
    fn from(exit: Exit) -> Self {
        Self::Exit(exit)
    }
}

impl From<BasicError> for Fault {
    fn from(error: BasicError) -> Self {
        Self::Exit(error.into())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Api {
    /// The carry flag is set on failure.
    Esx,
    /// The carry flag is set on success.
    Plus3,
}

/// What the calls remember between them.
#[derive(Default)]
pub struct CallState {
    esx: esx::State,
    plus3: plus3::State,
}

impl Machine {
    /// Makes a call, and reports its result in the way of its API.
    fn dispatch(&mut self, call: &Call, api: Api) -> Flow {
        self.note_call();
        self.last_call = Some(call.name);
        self.cpu.t_states += CALL_TIME;
        let traced = self.describe_call(call, api);

        let reply = match call.service {
            Service::Served(serve) => serve(self),
            Service::NotImplemented if api == Api::Esx => Err(EsxError::NONSENSE.into()),
            Service::NotImplemented => Err(DosError::NotImplemented.into()),
            Service::Needs(what) => Err(Exit::not_served(format!("{} needs {what}", call.name)).into()),
        };
        if matches!(call.service, Service::NotImplemented) {
            log::info!("{} is not implemented by NextZXOS", call.name);
        }
        let reply = reply.map_err(|fault| match fault {
            Fault::Dos(error) if api == Api::Esx => Fault::Esx(error.into()),
            fault => fault,
        });
        if let Some(description) = traced {
            self.trace_result(&description, call, api, &reply);
        }
        let error = match reply {
            // It has the result of the call that it made.
            Ok(()) if call.id == esx::M_P3DOS => return Ok(()),
            Ok(()) => None,
            Err(Fault::Exit(exit)) => return Err(exit),
            Err(Fault::Dos(error)) => Some(error as u8),
            Err(Fault::Esx(EsxError(code)) | Fault::Code(code)) => Some(code),
        };
        self.cpu.regs.a = error.unwrap_or(self.cpu.regs.a);
        self.cpu.regs.set_carry(error.is_some() == (api == Api::Esx));
        Ok(())
    }

    pub(crate) fn close_file(&mut self, handle: Handle) -> crate::dos::Result<()> {
        self.collect_headers();
        self.calls.plus3.forget_file(handle);
        self.calls.esx.forget_file(handle);
        self.dos.close(handle)
    }

    /// Closes the files and directories that a program has left open.
    pub(crate) fn close_program_files(&mut self) -> crate::dos::Result<()> {
        self.collect_headers();
        self.calls.esx.end_program();
        self.calls.plus3.end_program();
        self.dos.close_where(Handle::is_public)
    }
}
