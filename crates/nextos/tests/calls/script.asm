; The frame of a test program: a dot command that logs each call's results, and prints the log at its end.
; sizes
                org $2000
                ld hl,texts             ; +3DOS cannot see a dot command's own memory
                ld de,$8000
                ld bc,texts_end-texts
                ldir
; calls
                ld a,2
                rst $18
                dw $1601
                ld hl,first_record
print_log:      ld de,(next_record)
                and a
                sbc hl,de
                ret z
                add hl,de
                ld a,(hl)
                rst $10
                inc hl
                jr print_log

; M_P3DOS returns IX in HL'.
take_ix:        exx
                push hl
                exx
                pop ix
                ret

; Logs the registers and the start of the buffer, and changes nothing.
log:            push ix
                push hl
                push de
                push bc
                push af
                ld hl,0
                add hl,sp
                ld de,(next_record)
                ld bc,10
                ldir
                ld hl,buffer
                ld bc,logged
                ldir
                ld (next_record),de
                pop af
                pop bc
                pop de
                pop hl
                pop ix
                ret

next_record:    dw first_record
texts:
; texts
                db 0
texts_end:
