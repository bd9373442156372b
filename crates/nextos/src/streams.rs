//! BASIC's streams, and the channels that they can be opened to.
//!
//! Streams and channels are kept in memory as BASIC keeps them, since programs read and patch them. The record
//! of a channel that the host serves ends with the number of the stream that it was opened on.

use nextfs_drv::abi::call;

use crate::board::timing::FRAME_RATE;
use crate::dos::{Access, DosError, Handle, IfFound, IfMissing};
use crate::drivers::PRINTER_ID;
use crate::exit::{Error, Exit, Flow};
use crate::machine::Machine;
use crate::memory::{halves, long};
use crate::report::{BasicError, EsxError};
use crate::rom::{self, ChannelRecord};
use crate::sysvars::{CHANNEL_LEN, CHANS, CURCHL, ENTER, PROG, STANDARD_STREAMS, STRMS, Word};

pub const MAIN_SCREEN: u8 = 2;
const STREAMS: u8 = 16;
/// Streams -3 to -1 are the system's own.
const HIDDEN_STREAMS: u8 = 3;
const RECORD_LEN: u16 = CHANNEL_LEN + 1;
/// The handle with which the system writes to a printer driver.
const PRINTER_HANDLE: u8 = 1;

/// A driver's errors: nothing yet, and the end of the file.
const NOT_READY: EsxError = EsxError(0xFF);
const AT_END: EsxError = EsxError(0xFE);
/// No device is attached, so a driver that has given nothing for this long never will.
const FRAMES_OF_SILENCE: u32 = 60 * FRAME_RATE;

#[derive(Clone, Copy)]
enum Channel {
    Driver {
        id: u8,
        handle: u8,
    },
    File(Handle),
    Memory {
        start: u16,
        len: u16,
        position: u16,
    },
    /// Every window prints on the one screen.
    Window,
}

/// What IDE_STREAM_PTR can do.
#[derive(Clone, Copy)]
pub enum PointerRequest {
    Get,
    Set(u32),
    Extent,
}

#[derive(Default)]
pub struct Streams([Option<Channel>; STREAMS as usize]);

impl Streams {
    /// Notes that every file has been closed. The streams to them stay open until they are closed too.
    pub fn detach_files(&mut self) {
        let files = self.0.iter_mut().flatten().filter(|channel| matches!(channel, Channel::File(_)));
        files.for_each(|channel| *channel = Channel::Memory { start: 0, len: 0, position: 0 });
    }
}

impl Machine {
    /// Opens a stream to a channel such as `D>X,1,2`, as OPEN # does.
    pub fn open_stream(&mut self, stream: u8, channel: &[u8]) -> Result<(), Error> {
        self.perform(None, |machine| machine.attach(stream, channel))
    }

    /// Sends character codes to a stream, as PRINT # does.
    pub fn write_stream(&mut self, stream: u8, text: &[u8]) -> Result<(), Error> {
        self.perform(None, |machine| {
            machine.select_own_stream(stream)?;
            text.iter().try_for_each(|&code| machine.print_on_channel(code))?;
            Ok(machine.flush_channel()?)
        })
    }

    /// Reads from a stream up to ENTER, which is left out, as INPUT # does.
    pub fn read_line(&mut self, stream: u8) -> Result<Vec<u8>, Error> {
        self.perform(None, |machine| {
            machine.select_own_stream(stream)?;
            let mut line = Vec::new();
            while line.len() < u16::MAX.into() {
                match machine.wait_on_channel()? {
                    ENTER => return Ok(line),
                    code => line.push(code),
                }
            }
            Err(BasicError::OUT_OF_MEMORY.because("the line never ends"))
        })
    }

    /// Closes a stream, as CLOSE # does.
    pub fn close_stream(&mut self, stream: u8) -> Result<(), Error> {
        self.perform(None, |machine| machine.detach(stream))
    }

    /// Makes a stream's channel the current one.
    pub(crate) fn select_stream(&mut self, stream: u8) -> Flow {
        match self.word(stream_entry(stream)?) {
            0 => return Err(BasicError::INVALID_STREAM.into()),
            offset => self.set_word(CURCHL, self.word(CHANS).wrapping_add(offset - 1)),
        }
        Ok(())
    }

    pub(crate) fn attach(&mut self, stream: u8, name: &[u8]) -> Flow {
        if self.channel_of(stream)?.is_some() {
            return Err(BasicError::INVALID_STREAM.because("it is open already"));
        }
        let is_named = |record: &ChannelRecord| name.eq_ignore_ascii_case(&[record.letter]);
        let offset = match rom::STANDARD_CHANNELS.iter().position(is_named) {
            Some(index) => index as u16 * CHANNEL_LEN + 1,
            None => self.add_channel(stream, name)?,
        };
        self.set_word(stream_entry(stream)?, offset);
        Ok(())
    }

    pub(crate) fn detach(&mut self, stream: u8) -> Flow {
        match *self.channel_of(stream)? {
            Some(Channel::Driver { id, handle }) => {
                let refused = |_| {
                    BasicError::INVALID_DEVICE
                        .because(format!("driver {id} refused to close a channel in use"))
                };
                self.ask_driver(id, call::CLOSE, [handle, 0], 0)?.map_err(refused)?;
            }
            Some(Channel::File(handle)) => {
                *self.channel_of(stream)? = None;
                self.remove_record(stream)?;
                self.dos.close(handle)?;
            }
            _ => {}
        }
        if self.channel_of(stream)?.take().is_some() {
            self.remove_record(stream)?;
        }
        let standard = STANDARD_STREAMS.get(usize::from(stream + HIDDEN_STREAMS));
        self.set_word(stream_entry(stream)?, standard.copied().unwrap_or(0));
        Ok(())
    }

    /// Sends a character to the current channel, keeping the registers.
    pub(crate) fn print_on_channel(&mut self, code: u8) -> Flow {
        self.note_call();
        match self.channel_routine(0) {
            rom::SCREEN_OUTPUT => {
                self.print_on_screen(code);
                Ok(())
            }
            routine => self.call_channel(routine, code).map(drop),
        }
    }

    /// A character from the current channel, if it has one now.
    pub(crate) fn poll_channel(&mut self) -> Flow<Option<u8>> {
        self.call_channel(self.channel_routine(2), 0)
    }

    /// The next character from the current channel.
    pub(crate) fn wait_on_channel(&mut self) -> Flow<u8> {
        if self.channel_routine(2) == rom::KEY_INPUT || matches!(self.current_channel(), Ok(Channel::Window))
        {
            return self.wait_for_key();
        }
        for _ in 0..FRAMES_OF_SILENCE {
            match self.poll_channel()? {
                Some(code) => return Ok(code),
                None => self.pass_frame().and_then(|()| self.expect_no_break())?,
            }
        }
        Err(Exit::not_served("it waits for input from a channel that has given none for a minute"))
    }

    /// The output routine of channel P.
    pub(crate) fn write_printer(&mut self, code: u8) -> Flow {
        self.write_driver(PRINTER_ID, PRINTER_HANDLE, code)
    }

    /// The output routine of the channels that the host serves.
    pub(crate) fn write_channel(&mut self, code: u8) -> Flow {
        match *self.current_channel()? {
            Channel::Driver { id, handle } => self.write_driver(id, handle, code)?,
            Channel::File(handle) => self.dos.file(handle)?.write(&[code])?,
            Channel::Memory { .. } => {
                let address = self.next_in_memory()?;
                self.poke(address, &[code]);
            }
            Channel::Window => self.print_on_screen(code),
        }
        Ok(())
    }

    /// Their input routine.
    pub(crate) fn read_channel(&mut self) -> Flow<Option<u8>> {
        match *self.current_channel()? {
            Channel::Driver { id, handle } => match self.ask_driver(id, call::INPUT, [handle, 0], 0)? {
                Ok(()) => Ok(Some(self.cpu.regs.a)),
                Err(NOT_READY) => Ok(None),
                Err(error) => Err(channel_error(error)),
            },
            Channel::File(handle) => {
                Ok(Some(self.dos.file(handle)?.read(1)?.pop().ok_or(BasicError::END_OF_FILE)?))
            }
            Channel::Memory { .. } => self.next_in_memory().map(|address| Some(self.peek(address))),
            Channel::Window => Ok(self.take_last_k()),
        }
    }

    /// Reads or moves the current channel's pointer, or measures the channel.
    pub(crate) fn channel_pointer(&mut self, request: PointerRequest) -> Flow<u32> {
        use PointerRequest::*;
        match (self.current_channel()?, request) {
            (&mut Channel::Driver { id, handle }, _) => self.driver_pointer(id, handle, request),
            (&mut Channel::File(handle), _) => {
                let file = self.dos.file(handle)?;
                if let Set(position) = request {
                    file.position = position;
                }
                Ok(if matches!(request, Extent) { file.len()? } else { file.position })
            }
            (Channel::Memory { position, .. }, Get) => Ok((*position).into()),
            (Channel::Memory { len, .. }, Extent) => Ok((*len).into()),
            (Channel::Memory { len, position, .. }, Set(wanted)) => {
                *position = u16::try_from(wanted)
                    .ok()
                    .filter(|wanted| wanted < len)
                    .ok_or(BasicError::END_OF_FILE)?;
                Ok(wanted)
            }
            (Channel::Window, _) => Err(BasicError::INVALID_DEVICE.into()),
        }
    }

    fn select_own_stream(&mut self, stream: u8) -> Flow {
        self.channel_of(stream)?;
        self.select_stream(stream)
    }

    fn flush_channel(&mut self) -> Result<(), DosError> {
        match self.current_channel() {
            Ok(&mut Channel::File(handle)) => self.dos.file(handle)?.flush(),
            _ => Ok(()),
        }
    }

    /// The output or the input routine of the current channel.
    fn channel_routine(&self, offset: u16) -> u16 {
        self.basic_word(self.word(CURCHL).wrapping_add(offset))
    }

    /// Calls a channel's routine with the ROM in place. An input routine sets the carry flag for a character.
    fn call_channel(&mut self, routine: u16, code: u8) -> Flow<Option<u8>> {
        let (caller, divmmc) = (self.regs(), self.board.paging().divmmc);
        // A command's stack may be in the DivMMC, so that stays in for the host's own routines.
        if routine >= rom::END {
            self.board.repage(|paging| paging.divmmc = 0);
        }
        self.cpu.regs.a = code;
        self.call_z80(routine)?;
        self.board.repage(|paging| paging.divmmc = divmmc);
        let result = std::mem::replace(&mut self.cpu.regs, caller);
        Ok(result.carry().then_some(result.a))
    }

    fn channel_of(&mut self, stream: u8) -> Flow<&mut Option<Channel>> {
        Ok(self.streams.0.get_mut(usize::from(stream)).ok_or(BasicError::INVALID_STREAM)?)
    }

    fn current_channel(&mut self) -> Flow<&mut Channel> {
        let stream = self.basic_word(self.word(CURCHL).wrapping_add(CHANNEL_LEN)) as u8;
        let is_served = self.channel_routine(0) == rom::CHANNEL_OUTPUT;
        let channel = self.streams.0.get_mut(usize::from(stream)).filter(|_| is_served);
        Ok(channel.and_then(Option::as_mut).ok_or(BasicError::INVALID_DEVICE)?)
    }

    fn next_in_memory(&mut self) -> Flow<u16> {
        match self.current_channel()? {
            Channel::Memory { start, len, position } if *position < *len => {
                *position += 1;
                Ok(start.wrapping_add(*position - 1))
            }
            _ => Err(BasicError::END_OF_FILE.into()),
        }
    }

    /// Opens a channel, adds its record and returns the record's offset.
    fn add_channel(&mut self, stream: u8, name: &[u8]) -> Flow<u16> {
        self.expect_room(RECORD_LEN)?;
        let (letter, rest) = match name {
            [letter, b'>', rest @ ..] => (letter.to_ascii_uppercase(), rest),
            _ => (b'I', name),
        };
        *self.channel_of(stream)? = Some(self.open_channel(letter, rest)?);
        let record = ChannelRecord { output: rom::CHANNEL_OUTPUT, input: rom::CHANNEL_INPUT, letter };
        let address = self.word(PROG).wrapping_sub(1);
        self.insert(address, &[&record.to_bytes()[..], &[stream]].concat())?;
        Ok(address.wrapping_sub(self.word(CHANS)).wrapping_add(1))
    }

    fn remove_record(&mut self, stream: u8) -> Flow {
        let removed = self.word(stream_entry(stream)?);
        let address = self.word(CHANS).wrapping_add(removed).wrapping_sub(1);
        let was_current = self.word(CURCHL) == address;
        self.reclaim(address, RECORD_LEN);
        self.set_word(stream_entry(stream)?, 0);
        for entry in (0..STREAMS).flat_map(stream_entry) {
            if self.word(entry) > removed {
                self.set_word(entry, self.word(entry).wrapping_sub(RECORD_LEN));
            }
        }
        if was_current { self.select_stream(MAIN_SCREEN.wrapping_neg()) } else { Ok(()) }
    }

    fn open_channel(&mut self, letter: u8, rest: &[u8]) -> Flow<Channel> {
        match (letter, rest) {
            (b'D', [id, parameters @ ..]) => self.open_driver(*id, parameters),
            (b'I', _) => self.open_file(rest, Access::SHARED_READ, (IfFound::Open, IfMissing::Fail)),
            (b'O', _) => self.open_file(rest, Access::WRITE, (IfFound::Erase, IfMissing::Create)),
            (b'U', _) => self.open_file(rest, Access::READ_WRITE, (IfFound::Open, IfMissing::Create)),
            (b'M', _) => match numbers(rest)?[..] {
                [start, len] => Ok(Channel::Memory { start, len, position: 0 }),
                _ => Err(BasicError::INVALID_FILE_NAME.into()),
            },
            (b'W', _) if (4..=6).contains(&numbers(rest)?.len()) => Ok(Channel::Window),
            (b'V', _) => Err(Exit::not_served("a channel to a variable needs the BASIC interpreter")),
            _ => Err(BasicError::INVALID_FILE_NAME.into()),
        }
    }

    fn open_file(&mut self, name: &[u8], access: Access, actions: (IfFound, IfMissing)) -> Flow<Channel> {
        let (file, handle) = (self.dos.locate(self.dos.default_drive, name)?, self.dos.private_handle()?);
        self.dos.open(handle, &file, access, actions)?;
        Ok(Channel::File(handle))
    }

    fn open_driver(&mut self, id: u8, parameters: &[u8]) -> Flow<Channel> {
        let (de, hl) = match parameters {
            [] => (0, 0),
            [b'>', text @ ..] => (text.len() as u16, self.put_in_workspace(text)?),
            [b',', list @ ..] => match numbers(list)?[..] {
                [first] => (first, 0),
                [first, second] => (first, second),
                _ => return Err(BasicError::INVALID_FILE_NAME.into()),
            },
            _ => return Err(BasicError::INVALID_FILE_NAME.into()),
        };
        let cause = match self.ask_driver(id, call::OPEN, de.to_be_bytes(), hl)? {
            Ok(()) => return Ok(Channel::Driver { id, handle: self.cpu.regs.a }),
            Err(_) if self.drivers.has(id) => format!("driver {id} refused to open the channel"),
            Err(_) => format!("no driver has id {id}"),
        };
        Err(BasicError::INVALID_FILE_NAME.because(cause))
    }

    fn write_driver(&mut self, id: u8, handle: u8, code: u8) -> Flow {
        match self.ask_driver(id, call::OUTPUT, [handle, code], 0)? {
            Ok(()) | Err(NOT_READY) => Ok(()),
            Err(error) => Err(channel_error(error)),
        }
    }

    fn driver_pointer(&mut self, id: u8, handle: u8, request: PointerRequest) -> Flow<u32> {
        let (call, position) = match request {
            PointerRequest::Get => (call::GET_POINTER, 0),
            PointerRequest::Set(position) => (call::SET_POINTER, position),
            PointerRequest::Extent => (call::GET_SIZE, 0),
        };
        let (high, low) = halves(position);
        let ix = std::mem::replace(&mut self.cpu.regs.ix, high);
        let result = self.ask_driver(id, call, [handle, 0], low)?;
        self.cpu.regs.ix = ix;
        result.map_err(channel_error)?;
        Ok(if call == call::SET_POINTER { position } else { long(self.cpu.regs.de, self.cpu.regs.hl) })
    }

    fn ask_driver(&mut self, id: u8, call: u8, de: [u8; 2], hl: u16) -> Flow<Result<(), EsxError>> {
        self.request(id, call, u16::from_be_bytes(de), hl)
    }
}

fn stream_entry(stream: u8) -> Result<Word, BasicError> {
    match stream.wrapping_add(HIDDEN_STREAMS) {
        index if index < STREAMS + HIDDEN_STREAMS => Ok(Word(STRMS.0 + 2 * u16::from(index))),
        _ => Err(BasicError::INVALID_STREAM),
    }
}

fn channel_error(error: EsxError) -> Exit {
    if error == AT_END { BasicError::END_OF_FILE } else { BasicError::INVALID_DEVICE }.into()
}

fn numbers(list: &[u8]) -> Result<Vec<u16>, BasicError> {
    let number = |digits| str::from_utf8(digits).ok()?.trim().parse().ok();
    list.split(|&code| code == b',').map(number).collect::<Option<_>>().ok_or(BasicError::INVALID_FILE_NAME)
}
