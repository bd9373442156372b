//! Installed drivers: their slots, their calls and their interrupt routines.

use nextfs_drv::abi::{self, call};
use nextfs_drv::{BankKind, CODE_SIZE, Driver, relocate};

use crate::board::paging::{DIVMMC_IN, divmmc_page};
use crate::exit::{Error, Exit, Flow};
use crate::machine::Machine;
use crate::report::{BasicError, EsxError};
use crate::rom;
use crate::sysvars::ERR_NR;

const DRIVER_BANK: u8 = 1;
/// In the id that M_DRVAPI installs: the driver has an interrupt routine.
const WANTS_INTERRUPTS: u8 = 0x80;
/// The id of the driver that LPRINT uses.
pub const PRINTER_ID: u8 = b'P';

const BANK_START: u16 = 0x2000;
const FIRST_SLOT: u16 = 0x2800;
const GENERAL_SLOTS: usize = 4;
const KEYBOARD_SLOT: usize = GENERAL_SLOTS;
const JUMP: u8 = 0xC3;

/// The registers that a driver returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the fields are the registers of those names")]
pub struct DriverReply {
    pub bc: u16,
    pub de: u16,
    pub hl: u16,
}

#[derive(Clone, Copy)]
struct Installed {
    id: u8,
    wants_interrupts: bool,
}

#[derive(Default)]
pub struct Drivers {
    slots: [Option<Installed>; GENERAL_SLOTS + 1],
    /// How many driver routines are running, one inside another.
    pub depth: usize,
}

impl Drivers {
    pub fn has_keyboard(&self) -> bool {
        self.slots[KEYBOARD_SLOT].is_some()
    }

    pub fn has(&self, id: u8) -> bool {
        self.slot_of(id).is_some()
    }

    fn slot_of(&self, id: u8) -> Option<usize> {
        self.slots.iter().position(|slot| slot.is_some_and(|driver| driver.id == id & !WANTS_INTERRUPTS))
    }
}

fn address_of(slot: usize) -> u16 {
    FIRST_SLOT + (slot * CODE_SIZE) as u16
}

impl Machine {
    /// Installs a .DRV file, as `.install` does.
    pub fn install_driver(&mut self, file: &[u8]) -> Result<(), Error> {
        let driver =
            Driver::parse(file).map_err(|error| Error::Report(format!("Invalid .DRV file: {error}")))?;
        self.perform(None, |machine| {
            let mut banks = Vec::new();
            machine.install_with_banks(&driver, &mut banks).inspect_err(|_| {
                for (bank, id) in driver.banks().iter().zip(banks) {
                    let _ = machine.banks.pool(bank.kind).free(id);
                }
            })
        })
    }

    /// Calls a driver, as the DRIVER statement does.
    pub fn call_driver(&mut self, id: u8, call: u8, de: u16, hl: u16) -> Result<DriverReply, Error> {
        self.perform(None, |machine| {
            let cause = match machine.request(id, call, de, hl)? {
                Ok(()) => {
                    let regs = machine.regs();
                    return Ok(DriverReply { bc: regs.bc, de: regs.de, hl: regs.hl });
                }
                Err(_) if id != 0 && !machine.drivers.has(id) => format!("no driver has id {id}"),
                Err(EsxError(0)) => format!("driver {id} has no call {call}"),
                Err(EsxError(code)) => format!("driver {id} failed call {call} with error {code}"),
            };
            Err(BasicError::INVALID_DEVICE.because(cause))
        })
    }

    /// Puts the three services at the start of the drivers' bank.
    pub(crate) fn boot_drivers(&mut self) {
        self.driver_memory(abi::SWAP_MMC, abi::SWAP_MMC_CODE.len()).copy_from_slice(&abi::SWAP_MMC_CODE);
        for (service, routine) in [(abi::READ_CLOCK, rom::DRIVER_CLOCK), (abi::CALL_DRIVER, rom::DRIVER_CALL)]
        {
            let [low, high] = routine.to_le_bytes();
            self.driver_memory(service, 3).copy_from_slice(&[JUMP, low, high]);
        }
    }

    /// Calls a driver on the system's behalf. Its results are left in the registers.
    pub(crate) fn request(&mut self, id: u8, call: u8, de: u16, hl: u16) -> Flow<Result<(), EsxError>> {
        let regs = &mut self.cpu.regs;
        (regs.bc, regs.de, regs.hl) = (u16::from_be_bytes([call, id]), de, hl);
        self.driver_api()
    }

    /// Serves M_DRVAPI: call B of driver C, with DE and HL.
    pub(crate) fn driver_api(&mut self) -> Flow<Result<(), EsxError>> {
        let before = self.regs();
        let (id, call) = (before.c(), before.b());
        if id == abi::KEYBOARD_ID {
            return Ok(self.manage_drivers(call));
        }
        let result = match self.drivers.slot_of(id).filter(|&slot| slot != KEYBOARD_SLOT) {
            None => Err(EsxError(0)),
            Some(slot) => {
                self.last_call = Some("a driver's API routine");
                self.enter_driver(address_of(slot) + abi::API_ENTRY)?;
                if self.cpu.regs.carry() { Err(EsxError(self.cpu.regs.a)) } else { Ok(()) }
            }
        };
        let after = self.regs();
        self.board.runtime.trace.line(format_args!(
            "DRIVER {id} (B=${call:02X}, DE=${:04X}, HL=${:04X}) = {} A=${:02X} BC=${:04X} DE=${:04X} HL=${:04X}",
            before.de,
            before.hl,
            if result.is_ok() { "ok" } else { "error" },
            result.map_or_else(|error| error.0, |()| after.a),
            after.bc,
            after.de,
            after.hl
        ));
        Ok(result)
    }

    pub(crate) fn run_keyboard_driver(&mut self) -> Flow {
        self.interrupt_driver(address_of(KEYBOARD_SLOT) + abi::API_ENTRY)
    }

    pub(crate) fn run_interrupt_drivers(&mut self) -> Flow {
        for slot in 0..GENERAL_SLOTS {
            if let Some(Installed { id, wants_interrupts: true }) = self.drivers.slots[slot] {
                self.board.runtime.trace.line(format_args!("DRIVER {id} interrupt"));
                self.interrupt_driver(address_of(slot) + abi::INTERRUPT_ENTRY)?;
            }
        }
        Ok(())
    }

    /// Stops a driver that uses a restart, which would crash a Next.
    pub(crate) fn expect_no_driver(&self, restart: &str) -> Flow {
        match self.drivers.depth {
            0 => Ok(()),
            _ => Err(Exit::crashed(format!("a driver used {restart}, and drivers may use no restart"))),
        }
    }

    /// The calls of driver 0, which `.install` and `.uninstall` make.
    fn manage_drivers(&mut self, call: u8) -> Result<(), EsxError> {
        const READ_CLOCK: u8 = 0;
        const INSTALL: u8 = 1;
        const UNINSTALL: u8 = 2;
        const GET_PAGING: u8 = 3;
        const GET_IMAGE: u8 = 4;
        let regs = self.regs();
        match (call, self.drivers.slot_of(regs.e())) {
            (READ_CLOCK, _) => self.read_clock(),
            (INSTALL, _) => {
                let table = regs.hl.wrapping_add(CODE_SIZE as u16);
                let offsets =
                    (0..u16::from(regs.d())).map(|index| self.peek_word(table.wrapping_add(2 * index)));
                self.install(regs.e(), self.peek_array(regs.hl), &offsets.collect::<Vec<_>>())?;
            }
            (UNINSTALL, slot) => slot.into_iter().for_each(|slot| self.drivers.slots[slot] = None),
            (GET_PAGING, _) => {
                self.cpu.regs.a = DIVMMC_IN | DRIVER_BANK;
                self.cpu.regs.bc = crate::board::DIVMMC_PORT.into();
            }
            (GET_IMAGE, slot) => {
                let image =
                    self.driver_memory(address_of(slot.ok_or(EsxError::NO_DEVICE)?), CODE_SIZE).to_vec();
                self.poke(regs.hl, &image);
            }
            _ => return Err(EsxError::NONSENSE),
        }
        Ok(())
    }

    fn install(&mut self, id: u8, mut code: [u8; CODE_SIZE], relocations: &[u16]) -> Result<usize, EsxError> {
        let installed =
            Installed { id: id & !WANTS_INTERRUPTS, wants_interrupts: id & WANTS_INTERRUPTS != 0 };
        let slot = match installed.id {
            abi::KEYBOARD_ID => KEYBOARD_SLOT,
            id if self.drivers.has(id) => return Err(EsxError::EXISTS),
            _ => self.drivers.slots[..GENERAL_SLOTS]
                .iter()
                .position(Option::is_none)
                .ok_or(EsxError::IN_USE)?,
        };
        relocate(&mut code, relocations, address_of(slot)).map_err(|_| EsxError::LOAD_FAILED)?;
        self.driver_memory(address_of(slot), CODE_SIZE).copy_from_slice(&code);
        self.drivers.slots[slot] = Some(installed);
        Ok(slot)
    }

    /// The ids of the banks that it takes are left in `banks`, whether or not it succeeds.
    fn install_with_banks(&mut self, driver: &Driver, banks: &mut Vec<u8>) -> Flow {
        let refusal = |text: &str| Exit::Report(text.to_owned());
        for bank in driver.banks() {
            let id = self.banks.pool(bank.kind).allocate().map_err(|_| refusal("Out of memory banks"))?;
            banks.push(id);
            let page = self.board.memory.page_mut(if bank.kind == BankKind::Zx {
                id.into()
            } else {
                divmmc_page(id)
            });
            page.fill(0);
            page[..bank.preload.len()].copy_from_slice(&bank.preload);
        }
        let id = driver.id() | if driver.wants_interrupts() { WANTS_INTERRUPTS } else { 0 };
        let slot =
            self.install(id, driver.patched_code(banks), driver.relocations()).map_err(
                |error| match error {
                    EsxError::EXISTS => refusal("Driver already installed"),
                    EsxError::IN_USE => refusal("Out of driver slots"),
                    _ => refusal("Bad relocation table"),
                },
            )?;
        if !driver.wants_initialising() || driver.is_keyboard() {
            return Ok(());
        }
        let divmmc = self.list_banks(driver, banks, BankKind::DivMmc)?;
        let zx = self.list_banks(driver, banks, BankKind::Zx)?;
        let initialised = self.request(driver.id(), call::INITIALISE, divmmc, zx);
        let initialised = initialised.and_then(|result| result.map_err(|_| refusal("Driver init failed")));
        initialised.inspect_err(|_| self.drivers.slots[slot] = None)
    }

    /// Puts a counted list of the banks of one kind in the workspace, and returns its address.
    fn list_banks(&mut self, driver: &Driver, banks: &[u8], kind: BankKind) -> Flow<u16> {
        let of_kind = driver.banks().iter().zip(banks).filter(|(bank, _)| bank.kind == kind);
        let mut list: Vec<u8> = of_kind.map(|(_, &id)| id).collect();
        list.insert(0, list.len() as u8);
        self.put_in_workspace(&list)
    }

    fn interrupt_driver(&mut self, routine: u16) -> Flow {
        let interrupted = self.regs();
        self.cpu.regs.iy = ERR_NR.0;
        self.enter_driver(routine)?;
        // The system saves the main registers. The rest are the driver's to keep, and its faults show.
        let regs = &mut self.cpu.regs;
        regs.set_af(interrupted.af());
        (regs.bc, regs.de, regs.hl, regs.iy) =
            (interrupted.bc, interrupted.de, interrupted.hl, interrupted.iy);
        Ok(())
    }

    /// Runs a routine in the drivers' bank, on their stack and with interrupts off.
    fn enter_driver(&mut self, routine: u16) -> Flow {
        let (caller, divmmc) = (self.regs(), self.board.paging().divmmc);
        self.board.repage(|paging| (paging.divmmc, paging.holds_divmmc) = (DRIVER_BANK, true));
        if self.drivers.depth == 0 {
            self.cpu.regs.sp = abi::STACK.end() + 1;
        }
        (self.cpu.regs.iff1, self.cpu.regs.iff2) = (false, false);
        self.drivers.depth += 1;
        self.board.traces_every_port = self.board.runtime.trace.is_on();
        // A driver's own instructions say nothing of what the program waits for.
        let watch = std::mem::take(&mut self.waiting.instructions_to_watch);
        let ran = self.call_z80(routine);
        self.waiting.instructions_to_watch = watch;
        self.drivers.depth -= 1;
        self.board.traces_every_port &= self.drivers.depth > 0;
        self.board.repage(|paging| (paging.divmmc, paging.holds_divmmc) = (divmmc, self.drivers.depth > 0));
        (self.cpu.regs.sp, self.cpu.regs.iff1, self.cpu.regs.iff2) = (caller.sp, caller.iff1, caller.iff2);
        ran
    }

    fn driver_memory(&mut self, address: u16, len: usize) -> &mut [u8] {
        &mut self.board.memory.page_mut(divmmc_page(DRIVER_BANK))[usize::from(address - BANK_START)..][..len]
    }
}
