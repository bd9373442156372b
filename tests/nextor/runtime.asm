; What every script is assembled with. The script itself starts at `start`.

buf     equ $8000               ; scratch memory
buf2    equ $9000
fib     equ $A000
fib2    equ $A040
fcb     equ $A080

WPROT   equ $F8
RNF     equ $F9
NDOS    equ $F6
IFORM   equ $F0
NORAM   equ $DE
IBDOS   equ $DC
IDRV    equ $DB
IFNM    equ $DA
IPATH   equ $D9
PLONG   equ $D8
NOFIL   equ $D7
NODIR   equ $D6
DRFUL   equ $D5
DKFUL   equ $D4
DUPF    equ $D3
DIRE    equ $D2
FILRO   equ $D1
DIRNE   equ $D0
IATTR   equ $CF
DOT     equ $CE
SYSX    equ $CD
DIRX    equ $CC
FILEX   equ $CB
FOPEN   equ $CA
OV64K   equ $C9
EOF     equ $C7
ACCV    equ $C6
IPROC   equ $C5
NHAND   equ $C4
IHAND   equ $C3
NOPEN   equ $C2
IDEV    equ $C1
IENV    equ $C0
ELONG   equ $BF
IDATE   equ $BE
RAMDX   equ $BC
HDEAD   equ $BA
ISBFN   equ $B8
IFCB    equ $B7
IDRVR   equ $B6
IDEVL   equ $B5
IPART   equ $B4
PUSED   equ $B3
FMNT    equ $B2
BFSZ    equ $B1
ICLUS   equ $B0
CTRLC   equ $9E
ABORT   equ $9D
INERR   equ $9B

        org $100
        jp start

; The registers as `snap` last saw them.
got_f:  db 0
got_a:  db 0
got_bc:
got_c:  db 0
got_b:  db 0
got_de:
got_e:  db 0
got_d:  db 0
got_hl:
got_l:  db 0
got_h:  db 0
got_ix: dw 0
got_iy: dw 0
got_cy: db 0
got_z:  db 0

snap:   ld (got_bc),bc
        ld (got_de),de
        ld (got_hl),hl
        ld (got_ix),ix
        ld (got_iy),iy
        push af
        pop hl
        ld (got_f),hl
        ld a,l
        and 1
        ld (got_cy),a
        ld a,l
        rlca
        rlca
        and 1
        ld (got_z),a
unsnap: ld hl,(got_f)
        push hl
        pop af
        ld bc,(got_bc)
        ld de,(got_de)
        ld hl,(got_hl)
        ret

; Copies BC bytes from DE to HL.
poke:   ex de,hl
        ldir
        ret

; Compares BC bytes at HL with those at DE. If they differ, prints the text at IX and what was there, and ends.
check:  push hl
        push bc
next:   ld a,(de)
        inc de
        cpi
        jr nz,differ
        jp pe,next
        pop bc
        pop hl
        ret
differ: push ix
        pop hl
        call print
        pop bc
        pop hl
        ld b,c
dump:   ld a,' '
        call putc
        ld a,(hl)
        rrca
        rrca
        rrca
        rrca
        call digit
        ld a,(hl)
        call digit
        inc hl
        djnz dump
        rst 0

digit:  and $0F
        add a,$90
        daa
        adc a,$40
        daa
; Prints A through the BIOS, which no redirection touches.
putc:   push hl
        push bc
        ld c,a
        ld a,4
        call bios
        pop bc
        pop hl
        ret

; Calls entry A of the CP/M BIOS.
bios:   ld hl,(1)
        ld l,a
        add a,a
        add a,l
        ld l,a
        jp (hl)

print:  ld a,(hl)
        or a
        ret z
        call putc
        inc hl
        jr print

finish: ld hl,passed
        call print
        rst 0
passed: db "<passed>",0
