; Just enough of a system for libz80ex to run a dot command or a CP/M program.

PRINT   equ 1
STOP    equ 2
ORIGIN  equ $FE                 ; the host stores the program's address here
TOP     equ $F000

        org 0
reset:  jp start                ; becomes a jump to `finish`, CP/M's warm boot

        org 5
        jp TOP                  ; programs take the top of memory from this jump

        org $10
        out (PRINT),a           ; RST $10
        ret

start:  ld hl,finish
        ld (reset+1),hl
        ld a,$C3                ; JP
        ld (TOP),a
        ld hl,bdos
        ld (TOP+1),hl
        ld sp,TOP
        ld hl,reset
        push hl
        ld hl,(ORIGIN)
        jp (hl)

finish: out (STOP),a
        jr finish

; Function 2 prints E, and any other the text at DE up to a dollar sign.
bdos:   ld a,c
        cp 2
        ld a,e
        jp z,$10
text:   ld a,(de)
        cp '$'
        ret z
        rst $10
        inc de
        jr text
