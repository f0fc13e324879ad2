;; Finds the offsets where a pattern or a magic may start, testing sixteen at a time. find.ts lays out the memory.
;; Each function lists offsets from $from up to $to as 32-bit words at $out, and gives the end of that list.
;; Loads run a little past $to, so what they find is only a candidate.
(module
  (memory (export "memory") 24)

  ;; Lists the offset that each set bit stands for.
  (func $list (param $bits i32) (param $at i32) (param $to i32) (param $out i32) (result i32)
    (local $place i32)
    (loop $each
      (local.set $place (i32.add (local.get $at) (i32.ctz (local.get $bits))))
      (i32.store (local.get $out) (local.get $place))
      (local.set $out (i32.add (local.get $out) (i32.shl (i32.lt_u (local.get $place) (local.get $to)) (i32.const 2))))
      (br_if $each (local.tee $bits (i32.and (local.get $bits) (i32.sub (local.get $bits) (i32.const 1))))))
    (local.get $out))

  ;; Finds the offsets that pass three probes. A probe is four bytes at $probes: a distance (two), a mask and a value.
  (func (export "probe") (param $from i32) (param $to i32) (param $probes i32) (param $out i32) (result i32)
    (local $a i32) (local $b i32) (local $c i32) (local $bits i32)
    (local $maskA v128) (local $maskB v128) (local $maskC v128)
    (local $valueA v128) (local $valueB v128) (local $valueC v128)
    (loop $again
      ;; These are set again after each call, so that they stay in registers in the inner loop.
      (local.set $a (i32.load16_u offset=0 (local.get $probes)))
      (local.set $maskA (v128.load8_splat offset=2 (local.get $probes)))
      (local.set $valueA (v128.load8_splat offset=3 (local.get $probes)))
      (local.set $b (i32.load16_u offset=4 (local.get $probes)))
      (local.set $maskB (v128.load8_splat offset=6 (local.get $probes)))
      (local.set $valueB (v128.load8_splat offset=7 (local.get $probes)))
      (local.set $c (i32.load16_u offset=8 (local.get $probes)))
      (local.set $maskC (v128.load8_splat offset=10 (local.get $probes)))
      (local.set $valueC (v128.load8_splat offset=11 (local.get $probes)))
      (block $found
        (loop $step
          (br_if $found (local.tee $bits (i8x16.bitmask (v128.and (v128.and
            (i8x16.eq (local.get $valueA)
              (v128.and (local.get $maskA) (v128.load (i32.add (local.get $from) (local.get $a)))))
            (i8x16.eq (local.get $valueB)
              (v128.and (local.get $maskB) (v128.load (i32.add (local.get $from) (local.get $b))))))
            (i8x16.eq (local.get $valueC)
              (v128.and (local.get $maskC) (v128.load (i32.add (local.get $from) (local.get $c)))))))))
          (br_if $step (i32.lt_u (local.tee $from (i32.add (local.get $from) (i32.const 16))) (local.get $to))))
        (return (local.get $out)))
      (local.set $out (call $list (local.get $bits) (local.get $from) (local.get $to) (local.get $out)))
      (br_if $again (i32.lt_u (local.tee $from (i32.add (local.get $from) (i32.const 16))) (local.get $to))))
    (local.get $out))

  ;; Finds the offsets whose first four bytes fit one of eight groups of magics, and whose first two are marked in the
  ;; table at address 0. For each of the four, $halves holds 16 bytes for its low nibble and 16 for its high nibble:
  ;; a bit for each group that allows that value.
  (func (export "magics") (param $from i32) (param $to i32) (param $halves i32) (param $out i32) (result i32)
    (local $bytes v128) (local $low v128) (local $bits i32) (local $place i32)
    (local.set $low (i8x16.splat (i32.const 15)))
    (loop $step
      (local.set $bytes (v128.load offset=0 (local.get $from)))
      (i8x16.swizzle (v128.load offset=0 (local.get $halves)) (v128.and (local.get $bytes) (local.get $low)))
      (v128.and (i8x16.swizzle (v128.load offset=16 (local.get $halves))
        (v128.and (i16x8.shr_u (local.get $bytes) (i32.const 4)) (local.get $low))))
      (local.set $bytes (v128.load offset=1 (local.get $from)))
      (v128.and (i8x16.swizzle (v128.load offset=32 (local.get $halves)) (v128.and (local.get $bytes) (local.get $low))))
      (v128.and (i8x16.swizzle (v128.load offset=48 (local.get $halves))
        (v128.and (i16x8.shr_u (local.get $bytes) (i32.const 4)) (local.get $low))))
      (local.set $bytes (v128.load offset=2 (local.get $from)))
      (v128.and (i8x16.swizzle (v128.load offset=64 (local.get $halves)) (v128.and (local.get $bytes) (local.get $low))))
      (v128.and (i8x16.swizzle (v128.load offset=80 (local.get $halves))
        (v128.and (i16x8.shr_u (local.get $bytes) (i32.const 4)) (local.get $low))))
      (local.set $bytes (v128.load offset=3 (local.get $from)))
      (v128.and (i8x16.swizzle (v128.load offset=96 (local.get $halves)) (v128.and (local.get $bytes) (local.get $low))))
      (v128.and (i8x16.swizzle (v128.load offset=112 (local.get $halves))
        (v128.and (i16x8.shr_u (local.get $bytes) (i32.const 4)) (local.get $low))))
      (local.set $bits (i32.xor (i8x16.bitmask (i8x16.eq (v128.const i64x2 0 0))) (i32.const 0xffff)))
      (if (local.get $bits) (then
        (loop $each
          (local.set $place (i32.add (local.get $from) (i32.ctz (local.get $bits))))
          (i32.store (local.get $out) (local.get $place))
          (local.set $out (i32.add (local.get $out) (i32.shl
            (i32.and (i32.load8_u (i32.load16_u (local.get $place))) (i32.lt_u (local.get $place) (local.get $to)))
            (i32.const 2))))
          (br_if $each (local.tee $bits (i32.and (local.get $bits) (i32.sub (local.get $bits) (i32.const 1))))))))
      (br_if $step (i32.lt_u (local.tee $from (i32.add (local.get $from) (i32.const 16))) (local.get $to))))
    (local.get $out))

  ;; Finds the sectors, counted from $from, that may start text or have a marked pair at one of the places. $places holds
  ;; the length of a list, and then the list: for each place, a 16-bit distance and the 16-bit mask for its marks.
  (func (export "sectors") (param $from i32) (param $to i32) (param $places i32) (param $out i32) (result i32)
    (local $place i32) (local $last i32) (local $marked i32)
    (local $head v128) (local $high i32) (local $leads i32) (local $tails i32)
    (local.set $last (i32.add (local.get $places) (i32.load (local.get $places))))
    (loop $sector
      (local.set $head (v128.load (local.get $from)))
      (local.set $high (i8x16.bitmask (local.get $head)))
      (local.set $leads (i32.and (local.get $high) (i8x16.bitmask (i8x16.add (local.get $head) (local.get $head)))))
      (local.set $tails (i32.xor (local.get $high) (local.get $leads)))
      ;; In UTF-8 text no byte is under 7, a continuation byte follows each lead byte, and none follows ASCII.
      (local.set $marked (i32.eqz (i32.and (i32.const 0xffff) (i32.or (i32.or
        (i8x16.bitmask (i8x16.lt_u (local.get $head) (i8x16.splat (i32.const 7))))
        (i32.and (i32.shl (local.get $leads) (i32.const 1)) (i32.xor (local.get $tails) (i32.const -1))))
        (i32.and (local.get $tails) (i32.xor (i32.shl (local.get $high) (i32.const 1)) (i32.const -1)))))))
      ;; The byte order marks of UTF-16.
      (local.set $marked (i32.or (local.get $marked) (i32.or
        (i32.eq (i32.load16_u (local.get $from)) (i32.const 0xfffe))
        (i32.eq (i32.load16_u (local.get $from)) (i32.const 0xfeff)))))
      (local.set $place (local.get $places))
      (block $done
        (loop $each
          (br_if $done (i32.ge_u (local.get $place) (local.get $last)))
          (local.set $marked (i32.or (local.get $marked) (i32.and (i32.load16_u offset=6 (local.get $place))
            (i32.load8_u (i32.load16_u (i32.add (local.get $from) (i32.load16_u offset=4 (local.get $place))))))))
          (local.set $place (i32.add (local.get $place) (i32.const 4)))
          (br $each)))
      (i32.store (local.get $out) (local.get $from))
      (local.set $out (i32.add (local.get $out) (i32.shl (i32.ne (local.get $marked) (i32.const 0)) (i32.const 2))))
      (br_if $sector (i32.lt_u (local.tee $from (i32.add (local.get $from) (i32.const 512))) (local.get $to))))
    (local.get $out)))
