//! Every function, by number.

use Handler::*;

use crate::calls::*;
use crate::error::Result;
use crate::machine::Machine;
use crate::trace::Operand::{self, *};

/// What serves a function, and how its result gets back to the program.
#[derive(Clone, Copy)]
pub enum Handler {
    /// Gives a byte, which goes in A and HL with B zero. On an error that byte is the one given here.
    Cpm(fn(&mut Machine) -> Result<u8>, u8),
    /// Gives A, and sets any other registers itself. On an error A is the byte given here.
    Msx1(fn(&mut Machine) -> Result<u8>, u8),
    /// Sets its results itself. A is the error code.
    Dos2(fn(&mut Machine) -> Result<()>),
}

pub struct Function {
    pub number: u8,
    pub name: &'static str,
    pub handler: Handler,
    /// What a trace shows before and after the call.
    pub takes: &'static [Operand],
    pub gives: &'static [Operand],
}

impl Function {
    pub fn moves_sectors(&self) -> bool {
        matches!(self.name, "_RDABS" | "_WRABS" | "_RDDRV" | "_WRDRV")
    }
}

pub fn find(number: u8) -> &'static Function {
    FUNCTIONS.binary_search_by_key(&number, |function| function.number).map_or(&UNUSED, |at| &FUNCTIONS[at])
}

type Operands = &'static [Operand];

const fn row(number: u8, name: &'static str, handler: Handler, takes: Operands, gives: Operands) -> Function {
    Function { number, name, handler, takes, gives }
}

static UNUSED: Function = row(0xFF, "unused function", Cpm(system::unused, 0x00), &[C], &[]);

pub static FUNCTIONS: &[Function] = &[
    row(0x00, "_TERM0", Cpm(system::term0, 0x00), &[], &[]),
    row(0x01, "_CONIN", Cpm(character::conin, 0x00), &[], &[A]),
    row(0x02, "_CONOUT", Cpm(character::conout, 0x00), &[Character], &[]),
    row(0x03, "_AUXIN", Cpm(character::auxin, 0x00), &[], &[A]),
    row(0x04, "_AUXOUT", Cpm(character::auxout, 0x00), &[Character], &[]),
    row(0x05, "_LSTOUT", Cpm(character::lstout, 0x00), &[Character], &[]),
    row(0x06, "_DIRIO", Cpm(character::dirio, 0x00), &[E], &[A]),
    row(0x07, "_DIRIN", Cpm(character::dirin, 0x00), &[], &[A]),
    row(0x08, "_INNOE", Cpm(character::innoe, 0x00), &[], &[A]),
    row(0x09, "_STROUT", Cpm(character::strout, 0x00), &[Dollar], &[]),
    row(0x0A, "_BUFIN", Cpm(character::bufin, 0x00), &[DE], &[]),
    row(0x0B, "_CONST", Cpm(character::const_, 0x00), &[], &[A]),
    row(0x0C, "_CPMVER", Cpm(system::cpmver, 0x00), &[], &[HL]),
    row(0x0D, "_DSKRST", Cpm(disk::dskrst, 0x00), &[], &[]),
    row(0x0E, "_SELDSK", Cpm(disk::seldsk, 0x00), &[E], &[A]),
    row(0x0F, "_FOPEN", Cpm(fcb::fopen, 0xFF), &[Fcb], &[]),
    row(0x10, "_FCLOSE", Cpm(fcb::fclose, 0xFF), &[Fcb], &[]),
    row(0x11, "_SFIRST", Cpm(fcb::sfirst, 0xFF), &[Fcb], &[]),
    row(0x12, "_SNEXT", Cpm(fcb::snext, 0xFF), &[], &[]),
    row(0x13, "_FDEL", Cpm(fcb::fdel, 0xFF), &[Fcb], &[]),
    row(0x14, "_RDSEQ", Cpm(fcb::rdseq, 0x01), &[Fcb], &[]),
    row(0x15, "_WRSEQ", Cpm(fcb::wrseq, 0x01), &[Fcb], &[]),
    row(0x16, "_FMAKE", Cpm(fcb::fmake, 0xFF), &[Fcb], &[]),
    row(0x17, "_FREN", Cpm(fcb::fren, 0xFF), &[Fcb], &[]),
    row(0x18, "_LOGIN", Cpm(disk::login, 0x00), &[], &[HL]),
    row(0x19, "_CURDRV", Cpm(disk::curdrv, 0x00), &[], &[A]),
    row(0x1A, "_SETDTA", Cpm(system::setdta, 0x00), &[DE], &[]),
    row(0x1B, "_ALLOC", Msx1(disk::alloc, 0xFF), &[E], &[A, DE, HL]),
    row(0x21, "_RDRND", Cpm(fcb::rdrnd, 0x01), &[Fcb], &[]),
    row(0x22, "_WRRND", Cpm(fcb::wrrnd, 0x01), &[Fcb], &[]),
    row(0x23, "_FSIZE", Cpm(fcb::fsize, 0xFF), &[Fcb], &[]),
    row(0x24, "_SETRND", Cpm(fcb::setrnd, 0x00), &[Fcb], &[]),
    row(0x26, "_WRBLK", Msx1(fcb::wrblk, 0x01), &[Fcb, HL], &[]),
    row(0x27, "_RDBLK", Msx1(fcb::rdblk, 0x01), &[Fcb, HL], &[HL]),
    row(0x28, "_WRZER", Cpm(fcb::wrrnd, 0x01), &[Fcb], &[]),
    row(0x2A, "_GDATE", Msx1(clock::gdate, 0xFF), &[], &[HL, D, E, A]),
    row(0x2B, "_SDATE", Msx1(clock::sdate, 0xFF), &[HL, D, E], &[]),
    row(0x2C, "_GTIME", Msx1(clock::gtime, 0xFF), &[], &[H, L, D]),
    row(0x2D, "_STIME", Msx1(clock::stime, 0xFF), &[H, L, D], &[]),
    row(0x2E, "_VERIFY", Cpm(system::verify, 0x00), &[E], &[]),
    row(0x2F, "_RDABS", Dos2(disk::rdabs), &[L, DE, H], &[]),
    row(0x30, "_WRABS", Dos2(disk::wrabs), &[L, DE, H], &[]),
    row(0x31, "_DPARM", Dos2(disk::dparm), &[L, DE], &[]),
    row(0x40, "_FFIRST", Dos2(find::ffirst), &[TextDE, B], &[Fib]),
    row(0x41, "_FNEXT", Dos2(find::fnext), &[Fib], &[Fib]),
    row(0x42, "_FNEW", Dos2(find::fnew), &[TextDE, B], &[Fib]),
    row(0x43, "_OPEN", Dos2(handle::open), &[TextDE, A], &[B]),
    row(0x44, "_CREATE", Dos2(handle::create), &[TextDE, A, B], &[B]),
    row(0x45, "_CLOSE", Dos2(handle::close), &[B], &[]),
    row(0x46, "_ENSURE", Dos2(handle::ensure), &[B], &[]),
    row(0x47, "_DUP", Dos2(handle::dup), &[B], &[B]),
    row(0x48, "_READ", Dos2(handle::read), &[B, DE, HL], &[HL]),
    row(0x49, "_WRITE", Dos2(handle::write), &[B, DE, HL], &[HL]),
    row(0x4A, "_SEEK", Dos2(handle::seek), &[B, A, DE, HL], &[DE, HL]),
    row(0x4B, "_IOCTL", Dos2(handle::ioctl), &[B, A, DE], &[DE]),
    row(0x4C, "_HTEST", Dos2(handle::htest), &[B, TextDE], &[B]),
    row(0x4D, "_DELETE", Dos2(entry::delete), &[TextDE], &[]),
    row(0x4E, "_RENAME", Dos2(entry::rename), &[TextDE, TextHL], &[]),
    row(0x4F, "_MOVE", Dos2(entry::move_), &[TextDE, TextHL], &[]),
    row(0x50, "_ATTR", Dos2(entry::attr), &[TextDE, A, L], &[L]),
    row(0x51, "_FTIME", Dos2(entry::ftime), &[TextDE, A, HL, IX], &[HL, DE]),
    row(0x52, "_HDELETE", Dos2(entry::hdelete), &[B], &[]),
    row(0x53, "_HRENAME", Dos2(entry::hrename), &[B, TextHL], &[]),
    row(0x54, "_HMOVE", Dos2(entry::hmove), &[B, TextHL], &[]),
    row(0x55, "_HATTR", Dos2(entry::hattr), &[B, A, L], &[L]),
    row(0x56, "_HFTIME", Dos2(entry::hftime), &[B, A, HL, IX], &[HL, DE]),
    row(0x57, "_GETDTA", Dos2(system::getdta), &[], &[DE]),
    row(0x58, "_GETVFY", Dos2(system::getvfy), &[], &[B]),
    row(0x59, "_GETCD", Dos2(find::getcd), &[B], &[TextDE]),
    row(0x5A, "_CHDIR", Dos2(find::chdir), &[TextDE], &[]),
    row(0x5B, "_PARSE", Dos2(find::parse), &[TextDE, B], &[B, C, TextHL]),
    row(0x5C, "_PFILE", Dos2(find::pfile), &[TextDE], &[B]),
    row(0x5D, "_CHKCHR", Dos2(find::chkchr), &[D, Character], &[D, Character]),
    row(0x5E, "_WPATH", Dos2(find::wpath), &[], &[TextDE]),
    row(0x5F, "_FLUSH", Dos2(disk::flush), &[B, D], &[]),
    row(0x60, "_FORK", Dos2(system::fork), &[], &[B]),
    row(0x61, "_JOIN", Dos2(system::join), &[B], &[B, C]),
    row(0x62, "_TERM", Dos2(system::term), &[B], &[]),
    row(0x63, "_DEFAB", Dos2(system::defab), &[DE], &[]),
    row(0x64, "_DEFER", Dos2(system::defer), &[DE], &[]),
    row(0x65, "_ERROR", Dos2(system::error), &[], &[B]),
    row(0x66, "_EXPLAIN", Dos2(system::explain), &[B], &[TextDE]),
    row(0x67, "_FORMAT", Dos2(format::format), &[B, A], &[]),
    row(0x68, "_RAMD", Dos2(mapping::ramd), &[B], &[B]),
    row(0x69, "_BUFFER", Dos2(system::buffer), &[B], &[B]),
    row(0x6A, "_ASSIGN", Dos2(disk::assign), &[B, D], &[D]),
    row(0x6B, "_GENV", Dos2(system::genv), &[TextHL], &[TextDE]),
    row(0x6C, "_SENV", Dos2(system::senv), &[TextHL, TextDE], &[]),
    row(0x6D, "_FENV", Dos2(system::fenv), &[DE], &[TextHL]),
    row(0x6E, "_DSKCHK", Dos2(system::dskchk), &[A, B], &[B]),
    row(0x6F, "_DOSVER", Dos2(system::dosver), &[], &[BC, DE]),
    row(0x70, "_REDIR", Dos2(character::redir), &[A, B], &[B]),
    row(0x71, "_FOUT", Dos2(character::fout), &[A, B], &[B]),
    row(0x72, "_ZSTROUT", Dos2(character::zstrout), &[TextDE], &[]),
    row(0x73, "_RDDRV", Dos2(disk::rddrv), &[A, HL, DE, B], &[]),
    row(0x74, "_WRDRV", Dos2(disk::wrdrv), &[A, HL, DE, B], &[]),
    row(0x75, "_RALLOC", Dos2(disk::ralloc), &[A, HL], &[HL]),
    row(0x76, "_DSPACE", Dos2(disk::dspace), &[E, A], &[HL, DE, BC]),
    row(0x77, "_LOCK", Dos2(disk::lock), &[E, A, B], &[B]),
    row(0x78, "_GDRVR", Dos2(driver::gdrvr), &[A, D, E], &[]),
    row(0x79, "_GDLI", Dos2(driver::gdli), &[A], &[]),
    row(0x7A, "_GPART", Dos2(driver::gpart), &[A, B, D, E, H, L], &[B, HL, DE, IX, IY]),
    row(0x7B, "_CDRVR", Dos2(driver::cdrvr), &[A, B, DE], &[IX]),
    row(0x7C, "_MAPDRV", Dos2(mapping::mapdrv), &[A, B, HL], &[]),
    row(0x7D, "_Z80MODE", Dos2(driver::z80mode), &[A, B, D], &[]),
    row(0x7E, "_GETCLUS", Dos2(disk::getclus), &[A, DE], &[]),
];
