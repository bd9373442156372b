//! One readable line for each call.

use super::{Api, Call, Fault, Reply};
use crate::machine::Machine;
use crate::memory::{DOS_END, long};

/// A register, or what it points at, as the trace shows it.
#[derive(Clone, Copy, Debug)]
#[allow(clippy::upper_case_acronyms, reason = "the names of registers")]
pub enum Arg {
    A,
    B,
    C,
    D,
    E,
    L,
    BC,
    DE,
    HL,
    IX,
    BCDE,
    DEHL,
    /// The handle in A.
    Handle,
    /// The count in BC.
    Count,
    /// The address in IX, or in HL from a dot command.
    Buffer,
    /// The string there, or for +3DOS at HL.
    Name,
    NameAtDe,
}

impl Machine {
    /// The call with its arguments, if it is to be traced.
    pub(super) fn describe_call(&self, call: &Call, api: Api) -> Option<String> {
        // The call that M_P3DOS makes has a line of its own.
        let is_traced = self.board.runtime.trace.is_on() && call.id != super::esx::M_P3DOS;
        is_traced.then(|| format!("{}({})", call.name, self.describe_all(call.takes, api)))
    }

    pub(super) fn trace_result(&mut self, description: &str, call: &Call, api: Api, reply: &Reply) {
        let result = match reply {
            Ok(()) if call.gives.is_empty() => "ok".to_owned(),
            Ok(()) => self.describe_all(call.gives, api),
            Err(Fault::Dos(error)) => format!("error {} ({error})", *error as u8),
            Err(Fault::Esx(error)) => format!("error {} ({})", error.0, error.message()),
            Err(Fault::Code(code)) => format!("error {code}"),
            Err(Fault::Exit(_)) => "does not return".to_owned(),
        };
        self.board.runtime.trace.line(format_args!("{description} = {result}"));
    }

    fn describe_all(&self, args: &[Arg], api: Api) -> String {
        args.iter().map(|&arg| self.describe(arg, api)).collect::<Vec<_>>().join(", ")
    }

    fn describe(&self, arg: Arg, api: Api) -> String {
        let regs = self.regs();
        let byte = |value: u8| format!("{arg:?}=${value:02X}");
        let word = |value: u16| format!("{arg:?}=${value:04X}");
        let (pointer, end) = if api == Api::Esx { (self.pointer(), 0) } else { (regs.hl, DOS_END) };
        let string = |address| format!("\"{}\"", self.string(address, end).escape_ascii());
        match arg {
            Arg::A => byte(regs.a),
            Arg::B => byte(regs.b()),
            Arg::C => byte(regs.c()),
            Arg::D => byte(regs.d()),
            Arg::E => byte(regs.e()),
            Arg::L if api == Api::Esx => byte(pointer as u8),
            Arg::L => byte(regs.l()),
            Arg::BC => word(regs.bc),
            Arg::DE => word(regs.de),
            Arg::HL => word(regs.hl),
            Arg::IX => word(regs.ix),
            Arg::BCDE => long(regs.bc, regs.de).to_string(),
            Arg::DEHL => long(regs.de, regs.hl).to_string(),
            Arg::Handle => format!("handle {}", regs.a),
            Arg::Count => regs.bc.to_string(),
            Arg::Buffer => format!("${pointer:04X}"),
            Arg::Name => string(pointer),
            Arg::NameAtDe => string(regs.de),
        }
    }
}
