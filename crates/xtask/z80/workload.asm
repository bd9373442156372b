; A dot command that does ordinary work across several memory slots, and prints a checksum of it: a sieve, a
; block copy, an insertion sort through IX, and a CRC. It uses no Z80N instruction, so that any Z80 can run it.

ROUNDS  equ 300
SIEVE   equ $8000
LENGTH  equ $2000
COPY    equ $C000
LIST    equ $E000

        org $2000
        ld hl,ROUNDS
round:  push hl
        call sieve
        ld hl,SIEVE
        ld de,COPY
        ld bc,LENGTH
        ldir
        call scramble
        call sort
        ld hl,COPY
        ld bc,LENGTH+256        ; the list follows the copy
        call crc
        pop hl
        dec hl
        ld a,h
        or l
        jr nz,round

        ld a,(sum+1)
        call hex
        ld a,(sum)
        call hex
        and a
        ret

; Leaves a 1 at SIEVE+n for each prime n.
sieve:  ld hl,SIEVE
        ld de,SIEVE+1
        ld bc,LENGTH-1
        ld (hl),1
        ldir
        ld de,2
prime:  ld hl,SIEVE
        add hl,de
        ld a,(hl)
        and a
        jr z,next
strike: add hl,de
        ld a,h
        cp (SIEVE+LENGTH)/256
        jr nc,next
        ld (hl),0
        jr strike
next:   inc de
        ld a,d
        cp LENGTH/512
        jr c,prime
        ret

; Fills the list from the checksum so far.
scramble:
        ld hl,LIST
        ld de,(sum)
fill:   ld a,e
        add a,a
        add a,a
        add a,e
        inc a
        ld e,a
        xor d
        ld (hl),a
        inc l
        jr nz,fill
        ret

sort:   ld c,1
insert: ld ix,LIST
        ld b,0
        add ix,bc
        ld b,c
        ld a,(ix+0)
shift:  ld e,(ix-1)
        cp e
        jr nc,place
        ld (ix+0),e
        dec ix
        djnz shift
place:  ld (ix+0),a
        inc c
        jr nz,insert
        ret

; Takes BC bytes at HL into the checksum.
crc:    ld de,(sum)
byte:   ld a,(hl)
        inc hl
        push bc
        call feed
        pop bc
        dec bc
        ld a,b
        or c
        jr nz,byte
        ld (sum),de
        ret

feed:   xor d
        ld d,a
        ld b,8
onebit: sla e
        rl d
        jr nc,even
        ld a,d
        xor $10
        ld d,a
        ld a,e
        xor $21
        ld e,a
even:   djnz onebit
        ret

hex:    push af
        rrca
        rrca
        rrca
        rrca
        call digit
        pop af
digit:  and $0F
        cp 10
        sbc a,$69
        daa
        rst $10
        ret

sum:    dw $FFFF
