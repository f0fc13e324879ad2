;; Passes over the Huffman codes of a sequential scan, a unit at a time. fast-path.ts makes the tables and lays out the
;; memory. It stops before the first unit that holds anything unusual, and leaves that one to the plain decoder.
(module
  (memory (export "memory") 28)

  ;; The state, at address 0, is three words: the address of the next byte, the bits in hand, and their count.
  ;; After a unit, the bits in hand are left at the top of the 64 at address 16 instead.
  ;; From $blocks to $blocksEnd lie two addresses for each block of a unit: those of its DC and AC tables.
  ;; No byte at or past $end is used. It gives the count of units passed, at most $most.
  ;; The first 32 bits of each block, which hold its DC difference, are stored one after another from $heads.
  (func (export "pass") (param $most i32) (param $end i32) (param $blocks i32) (param $blocksEnd i32)
    (param $heads i32) (result i32)
    (local $at i32) (local $held i64) (local $count i32) (local $units i32) (local $block i32) (local $table i32)
    (local $next i32) (local $entry i32) (local $byte i32) (local $eight v128) (local $ac i32)
    (local.set $at (i32.load (i32.const 0)))
    (local.set $count (i32.load (i32.const 8)))
    ;; The bits in hand are kept at the top.
    (local.set $held (i64.shl (i64.shl (i64.load32_u (i32.const 4)) (i64.const 32))
      (i64.extend_i32_u (i32.sub (i32.const 32) (local.get $count)))))
    (local.set $end (i32.sub (local.get $end) (i32.const 16)))
    (block $stop
      (loop $unit
        (local.set $block (local.get $blocks))
        (loop $eachBlock
          (local.set $table (i32.load (local.get $block)))
          (local.set $ac (i32.load offset=4 (local.get $block)))
          (local.set $next (i32.const 0))
          (loop $code
            (br_if $stop (i32.gt_s (local.get $at) (local.get $end)))
            ;; Tops up to 56 bits or more: at once, unless there is a 0xff among the next eight bytes.
            (local.set $eight (v128.load64_zero (local.get $at)))
            (if (i8x16.bitmask (i8x16.eq (local.get $eight) (v128.const i64x2 -1 -1)))
              (then
                (block $full
                  (loop $eachByte
                    (br_if $full (i32.ge_u (local.get $count) (i32.const 56)))
                    (local.set $byte (i32.load8_u (local.get $at)))
                    (if (i32.eq (local.get $byte) (i32.const 0xff)) (then
                      (br_if $stop (i32.load8_u offset=1 (local.get $at)))
                      (local.set $at (i32.add (local.get $at) (i32.const 1)))))
                    (local.set $at (i32.add (local.get $at) (i32.const 1)))
                    (local.set $held (i64.or (local.get $held) (i64.shl (i64.extend_i32_u (local.get $byte))
                      (i64.extend_i32_u (i32.sub (i32.const 56) (local.get $count))))))
                    (local.set $count (i32.add (local.get $count) (i32.const 8)))
                    (br $eachByte))))
              (else
                ;; The bits of a byte that does not fit whole come again, unchanged, with the next top-up.
                (local.set $held (i64.or (local.get $held) (i64.shr_u
                  (i64x2.extract_lane 0
                    (i8x16.shuffle 7 6 5 4 3 2 1 0 8 9 10 11 12 13 14 15 (local.get $eight) (local.get $eight)))
                  (i64.extend_i32_u (local.get $count)))))
                (local.set $at (i32.add (local.get $at) (i32.shr_u (i32.xor (local.get $count) (i32.const 63)) (i32.const 3))))
                (local.set $count (i32.or (local.get $count) (i32.const 56)))))

            (if (i32.eqz (local.get $next)) (then
              (i64.store32 (local.get $heads) (i64.shr_u (local.get $held) (i64.const 32)))
              (local.set $heads (i32.add (local.get $heads) (i32.const 4)))))

            ;; An entry's bytes are the bits to drop, the coefficients to pass, and how many of those come before its
            ;; last code. The table by 12 bits may hold several codes; the one by 16, after it, holds one.
            (local.set $entry (i32.load (i32.add (local.get $table)
              (i32.shl (i32.wrap_i64 (i64.shr_u (local.get $held) (i64.const 52))) (i32.const 2)))))
            (if (i32.ge_u (i32.add (local.get $next) (i32.shr_u (local.get $entry) (i32.const 16))) (i32.const 64)) (then
              (local.set $entry (i32.load16_u offset=16384 (i32.add (local.get $table)
                (i32.shl (i32.wrap_i64 (i64.shr_u (local.get $held) (i64.const 48))) (i32.const 1)))))))
            (local.set $held (i64.shl (local.get $held) (i64.extend_i32_u (local.get $entry))))
            (local.set $count (i32.sub (local.get $count) (i32.and (local.get $entry) (i32.const 0xff))))
            (local.set $next (i32.add (local.get $next) (i32.and (i32.shr_u (local.get $entry) (i32.const 8)) (i32.const 0xff))))
            (local.set $table (local.get $ac))

            ;; At least 25 bits are left: enough for a second entry, if it is a short one.
            (if (i32.lt_u (local.get $next) (i32.const 64)) (then
              (local.set $entry (i32.load (i32.add (local.get $ac)
                (i32.shl (i32.wrap_i64 (i64.shr_u (local.get $held) (i64.const 52))) (i32.const 2)))))
              (br_if $code (i32.ge_u (i32.add (local.get $next) (i32.shr_u (local.get $entry) (i32.const 16))) (i32.const 64)))
              (local.set $held (i64.shl (local.get $held) (i64.extend_i32_u (local.get $entry))))
              (local.set $count (i32.sub (local.get $count) (i32.and (local.get $entry) (i32.const 0xff))))
              (local.set $next (i32.add (local.get $next) (i32.and (i32.shr_u (local.get $entry) (i32.const 8)) (i32.const 0xff))))
              (br_if $code (i32.lt_u (local.get $next) (i32.const 64))))))
          ;; A block ends at its 64th coefficient, or with the code for its end, which passes 160. All else is wrong.
          (br_if $stop (i32.lt_u (i32.sub (local.get $next) (i32.const 65)) (i32.const 95)))
          (br_if $eachBlock
            (i32.lt_u (local.tee $block (i32.add (local.get $block) (i32.const 8))) (local.get $blocksEnd))))
        (i32.store (i32.const 0) (local.get $at))
        (i64.store (i32.const 16) (local.get $held))
        (i32.store (i32.const 8) (local.get $count))
        (br_if $unit (i32.lt_u (local.tee $units (i32.add (local.get $units) (i32.const 1))) (local.get $most)))))
    (local.get $units)))
