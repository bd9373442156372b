//! The calls of +3DOS, IDEDOS and NextZXOS, made through M_P3DOS or directly with ROM 2 paged in.

mod catalog;
mod drive;
mod file;
mod floppy;
mod name;
mod partition;
mod stream;
mod swap;
mod system;

use super::trace::Arg::*;
use super::{Api, Call, FULL_MACHINE, INTERPRETER, Reply, needs, not_implemented, served};
use crate::dos::{self, Location};
use crate::exit::Flow;
use crate::machine::Machine;
use crate::memory::DOS_END;

/// The bank that holds what +3DOS hands programs the address of.
const WORKSPACE_BANK: u8 = 7;

/// In order of address.
pub(super) static CALLS: &[Call] = &[
    served(0x0056, "IDE_STREAM_OPEN", stream::ide_stream_open, &[A, DE, Count], &[]),
    served(0x0059, "IDE_STREAM_CLOSE", stream::ide_stream_close, &[A], &[]),
    served(0x005C, "IDE_STREAM_IN", stream::ide_stream_in, &[], &[A]),
    served(0x005F, "IDE_STREAM_OUT", stream::ide_stream_out, &[C], &[]),
    served(0x0062, "IDE_STREAM_PTR", stream::ide_stream_ptr, &[B, DEHL], &[DEHL]),
    served(0x00A0, "IDE_VERSION", system::ide_version, &[], &[DE]),
    served(0x00A3, "IDE_INTERFACE", partition::ide_interface, &[], &[A]),
    served(0x00A6, "IDE_INIT", system::already_done, &[], &[]),
    served(0x00A9, "IDE_DRIVE", partition::ide_drive, &[A], &[IX]),
    served(0x00AC, "IDE_SECTOR_READ", partition::ide_sector_read, &[IX, C, DE, HL], &[]),
    served(0x00AF, "IDE_SECTOR_WRITE", partition::ide_sector_write, &[IX, C, DE, HL], &[]),
    not_implemented(0x00B2, "IDE_FORMAT"),
    served(0x00B5, "IDE_PARTITION_FIND", partition::ide_partition_find, &[A, HL], &[BC]),
    not_implemented(0x00B8, "IDE_PARTITION_NEW"),
    not_implemented(0x00BB, "IDE_PARTITION_INIT"),
    not_implemented(0x00BE, "IDE_PARTITION_ERASE"),
    not_implemented(0x00C1, "IDE_PARTITION_RENAME"),
    served(0x00C4, "IDE_PARTITION_READ", partition::ide_partition_read, &[A, BC, HL], &[]),
    not_implemented(0x00C7, "IDE_PARTITION_WRITE"),
    not_implemented(0x00CA, "IDE_PARTITION_WINFO"),
    served(0x00CD, "IDE_PARTITION_OPEN", partition::ide_partition_open, &[A, BC], &[IX]),
    served(0x00D0, "IDE_PARTITION_CLOSE", partition::ide_partition_close, &[IX], &[]),
    not_implemented(0x00D3, "IDE_PARTITION_GETINFO"),
    not_implemented(0x00D6, "IDE_PARTITION_SETINFO"),
    served(0x00D9, "IDE_SWAP_OPEN", swap::ide_swap_open, &[A, BC], &[IX]),
    served(0x00DC, "IDE_SWAP_CLOSE", swap::ide_swap_close, &[IX], &[]),
    served(0x00DF, "IDE_SWAP_OUT", swap::ide_swap_out, &[IX, B, HL], &[]),
    served(0x00E2, "IDE_SWAP_IN", swap::ide_swap_in, &[IX, B, HL], &[]),
    not_implemented(0x00E5, "IDE_SWAP_EX"),
    served(0x00E8, "IDE_SWAP_POS", swap::ide_swap_pos, &[IX], &[BC]),
    served(0x00EB, "IDE_SWAP_MOVE", swap::ide_swap_move, &[IX, BC], &[]),
    served(0x00EE, "IDE_SWAP_RESIZE", swap::ide_swap_resize, &[IX, A], &[]),
    served(0x00F1, "IDE_DOS_MAP", drive::ide_dos_map, &[L, A, BC], &[]),
    served(0x00F4, "IDE_DOS_UNMAP", drive::ide_dos_unmap, &[L], &[]),
    served(0x00F7, "IDE_DOS_MAPPING", drive::ide_dos_mapping, &[L, BC], &[A]),
    not_implemented(0x00FA, "IDE_DOS_UNPERMANENT"),
    needs(0x00FD, "IDE_SNAPLOAD", FULL_MACHINE),
    served(0x0100, "DOS_INITIALISE", system::already_done, &[], &[]),
    served(0x0103, "DOS_VERSION", system::dos_version, &[], &[DE]),
    served(0x0106, "DOS_OPEN", file::dos_open, &[Name, B, C, D, E], &[]),
    served(0x0109, "DOS_CLOSE", file::dos_close, &[B], &[]),
    served(0x010C, "DOS_ABANDON", file::dos_abandon, &[B], &[]),
    served(0x010F, "DOS_REF_HEAD", file::dos_ref_head, &[B], &[IX]),
    served(0x0112, "DOS_READ", file::dos_read, &[B, C, HL, DE], &[]),
    served(0x0115, "DOS_WRITE", file::dos_write, &[B, C, HL, DE], &[]),
    served(0x0118, "DOS_BYTE_READ", file::dos_byte_read, &[B], &[C]),
    served(0x011B, "DOS_BYTE_WRITE", file::dos_byte_write, &[B, C], &[]),
    served(0x011E, "DOS_CATALOG", catalog::dos_catalog, &[Name, B, C, DE], &[B]),
    served(0x0121, "DOS_FREE_SPACE", drive::dos_free_space, &[A], &[BCDE]),
    served(0x0124, "DOS_DELETE", name::dos_delete, &[Name], &[]),
    served(0x0127, "DOS_RENAME", name::dos_rename, &[Name, NameAtDe], &[]),
    needs(0x012A, "DOS_BOOT", FULL_MACHINE),
    served(0x012D, "DOS_SET_DRIVE", drive::dos_set_drive, &[A], &[A]),
    served(0x0130, "DOS_SET_USER", drive::dos_set_user, &[A], &[A]),
    served(0x0133, "DOS_GET_POSITION", file::dos_get_position, &[B], &[DEHL]),
    served(0x0136, "DOS_SET_POSITION", file::dos_set_position, &[B, E, HL], &[]),
    served(0x0139, "DOS_GET_EOF", file::dos_get_eof, &[B], &[DEHL]),
    served(0x013C, "DOS_GET_1346", drive::dos_get_1346, &[], &[DE, HL]),
    served(0x013F, "DOS_SET_1346", drive::dos_set_1346, &[DE, HL], &[]),
    served(0x0142, "DOS_FLUSH", drive::dos_flush, &[A], &[]),
    served(0x0145, "DOS_SET_ACCESS", file::dos_set_access, &[B, C], &[]),
    served(0x0148, "DOS_SET_ATTRIBUTES", name::dos_set_attributes, &[Name, D, E], &[]),
    not_implemented(0x014B, "DOS_OPEN_DRIVE"),
    served(0x014E, "DOS_SET_MESSAGE", system::dos_set_message, &[A, HL], &[HL]),
    served(0x0151, "DOS_REF_XDPB", floppy::dos_ref_xdpb, &[A], &[IX]),
    not_implemented(0x0154, "DOS_MAP_B"),
    served(0x0157, "DD_INTERFACE", floppy::no_mechanism, &[], &[]),
    served(0x015A, "DD_INIT", floppy::no_mechanism, &[], &[]),
    served(0x015D, "DD_SETUP", floppy::no_mechanism, &[], &[]),
    served(0x0160, "DD_SET_RETRY", floppy::no_mechanism, &[], &[]),
    served(0x0163, "DD_READ_SECTOR", floppy::dd_read_sector, &[C, D, E, B, HL], &[]),
    not_implemented(0x0166, "DD_WRITE_SECTOR"),
    not_implemented(0x0169, "DD_CHECK_SECTOR"),
    not_implemented(0x016C, "DD_FORMAT"),
    not_implemented(0x016F, "DD_READ_ID"),
    not_implemented(0x0172, "DD_TEST_UNSUITABLE"),
    not_implemented(0x0175, "DD_LOGIN"),
    not_implemented(0x0178, "DD_SEL_FORMAT"),
    served(0x017B, "DD_ASK_1", floppy::dd_ask_1, &[], &[]),
    served(0x017E, "DD_DRIVE_STATUS", floppy::dd_drive_status, &[C], &[A]),
    not_implemented(0x0181, "DD_EQUIPMENT"),
    served(0x0184, "DD_ENCODE", floppy::dd_encode, &[A, HL], &[HL]),
    served(0x0187, "DD_L_XDPB", floppy::dd_l_xdpb, &[DE, IX], &[A]),
    served(0x018A, "DD_L_DPB", floppy::dd_l_dpb, &[DE, IX], &[A]),
    served(0x018D, "DD_L_SEEK", floppy::dd_l_seek, &[C, D], &[]),
    served(0x0190, "DD_L_READ", floppy::dd_l_read, &[HL], &[HL]),
    not_implemented(0x0193, "DD_L_WRITE"),
    served(0x0196, "DD_L_ON_MOTOR", floppy::no_mechanism, &[], &[]),
    served(0x0199, "DD_L_T_OFF_MOTOR", floppy::no_mechanism, &[], &[]),
    served(0x019C, "DD_L_OFF_MOTOR", floppy::no_mechanism, &[], &[]),
    not_implemented(0x01A2, "IDE_IDENTIFY"),
    served(0x01A5, "IDE_PARTITIONS", partition::ide_partitions, &[A], &[A]),
    served(0x01B1, "IDE_PATH", name::ide_path, &[A, Name], &[]),
    served(0x01B4, "IDE_CAPACITY", partition::ide_capacity, &[C], &[DEHL]),
    served(0x01B7, "IDE_GET_LFN", catalog::ide_get_lfn, &[Name, DE, BC], &[]),
    needs(0x01BA, "IDE_BROWSER", FULL_MACHINE),
    served(0x01BD, "IDE_BANK", system::ide_bank, &[HL, E], &[E]),
    needs(0x01C0, "IDE_BASIC", INTERPRETER),
    served(0x01C3, "IDE_WINDOW_LINEIN", stream::ide_window_linein, &[HL, A, E], &[E]),
    served(0x01C6, "IDE_WINDOW_STRING", stream::ide_window_string, &[HL, E], &[]),
    served(0x01C9, "IDE_INTEGER_VAR", system::ide_integer_var, &[BC, HL, DE], &[DE]),
    served(0x01CC, "IDE_RTC", system::ide_rtc, &[], &[BC, DE]),
    served(0x01CF, "IDE_DRIVER", system::ide_driver, &[C, B, DE, HL], &[]),
    served(0x01D2, "IDE_MOUNT", drive::ide_mount, &[A], &[]),
    served(0x01D5, "IDE_MODE", system::ide_mode, &[A], &[A, HL]),
    served(0x01D8, "IDE_TOKENISER", system::ide_tokeniser, &[B, C, HL], &[HL]),
];

#[derive(Default)]
pub(super) struct State {
    /// The files whose header data lies in the workspace, where the program may be changing it.
    shown_headers: Vec<dos::Handle>,
    catalogues: catalog::Catalogues,
    buffers: drive::Buffers,
    floppies: floppy::Controller,
    handles: partition::Handles,
    settings: system::Settings,
}

impl State {
    pub fn forget_file(&mut self, handle: dos::Handle) {
        self.shown_headers.retain(|&shown| shown != handle);
    }

    pub fn end_program(&mut self) {
        (self.shown_headers, self.catalogues) = Default::default();
    }
}

pub fn find(address: u16) -> Option<&'static Call> {
    CALLS.binary_search_by_key(&address, |call| call.id).ok().map(|index| &CALLS[index])
}

impl Machine {
    /// Serves a call to the jump table of ROM 2.
    pub(crate) fn serve_direct(&mut self, call: &Call) -> Flow {
        self.ret();
        self.serve_plus3(call)
    }

    pub(super) fn serve_plus3(&mut self, call: &Call) -> Flow {
        self.dispatch(call, Api::Plus3)
    }

    /// Puts bytes in the workspace of +3DOS, and returns their address.
    fn show_in_workspace(&mut self, address: u16, bytes: &[u8]) -> u16 {
        self.with_top_bank(WORKSPACE_BANK, |m| m.poke(address, bytes));
        address
    }
}

/// Follows the filespec at `address`.
fn locate(m: &mut Machine, address: u16) -> Reply<Location> {
    Ok(m.dos.locate(m.dos.default_drive, &m.string(address, DOS_END))?)
}
