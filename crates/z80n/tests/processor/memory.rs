//! Paging.

use nextfs_z80n::Memory;

#[test]
fn any_page_can_be_in_any_slot() {
    let mut memory = Memory::new();
    for page in [0, 9, Memory::PAGES - 1] {
        for slot in 0..8 {
            let address = (slot * Memory::PAGE_SIZE + 0x1FFF) as u16;
            memory.map(slot, page);
            memory.write(address, slot as u8 + 1);
            assert_eq!((memory.page(page)[0x1FFF], memory.page_at(address)), (slot as u8 + 1, page));
        }
    }
}

#[test]
fn reading_and_writing_are_mapped_apart() {
    let mut memory = Memory::new();
    memory.page_mut(20)[5] = 1;
    memory.map_read_only(0, 20);
    memory.write(5, 2);
    memory.write_bytes(4, &[2, 2]);
    assert_eq!(memory.read(5), 1);
    memory.map_write(0, Some(21));
    memory.write(5, 3);
    assert_eq!((memory.read(5), memory.page(21)[5]), (1, 3));
}

#[test]
fn blocks_cross_slots_and_wrap() {
    let mut memory = Memory::new();
    memory.map(7, 30);
    memory.map(0, 10);
    memory.write_bytes(0xFFFE, &[1, 2, 3, 4]);
    assert_eq!((&memory.page(30)[0x1FFE..], &memory.page(10)[..2]), (&[1, 2][..], &[3, 4][..]));
    assert_eq!((memory.read_vec(0xFFFE, 4), memory.read_word(0xFFFF)), (vec![1, 2, 3, 4], 0x0302));
}
