;; Masks sectors for XTS, a block at a time. See xts-mask.ts.
(module
  ;; The sectors are at 0, their masks at 0x10000, and their tweaks at 0x20000.
  (memory (export "memory") 3 3)

  ;; Works out the mask of each block, keeps it, and applies it.
  (func (export "maskFirst") (param $sectors i32) (param $sectorSize i32)
    (local $at i32) (local $end i32) (local $tweak i32) (local $mask v128)
    (loop $eachSector
      (local.set $mask (v128.load offset=0x20000 (local.get $tweak)))
      (local.set $end (i32.add (local.get $at) (local.get $sectorSize)))
      (loop $eachBlock
        (v128.store offset=0x10000 (local.get $at) (local.get $mask))
        (v128.store (local.get $at) (v128.xor (v128.load (local.get $at)) (local.get $mask)))
        ;; Doubling shifts both halves left. The top bit of the low half moves to the high half, and the top bit of
        ;; the high half adds 0x87 to the low half.
        (local.set $mask
          (v128.xor
            (i64x2.add (local.get $mask) (local.get $mask))
            (v128.and
              (v128.const i64x2 0x87 1)
              (i32x4.shr_s
                (i8x16.shuffle 12 13 14 15 12 13 14 15 4 5 6 7 4 5 6 7 (local.get $mask) (local.get $mask))
                (i32.const 31)))))
        (br_if $eachBlock (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 16))) (local.get $end))))
      (local.set $tweak (i32.add (local.get $tweak) (i32.const 16)))
      (br_if $eachSector (local.tee $sectors (i32.sub (local.get $sectors) (i32.const 1))))))

  ;; Applies the masks that were kept.
  (func (export "maskAgain") (param $length i32)
    (local $at i32)
    (loop $eachBlock
      (v128.store (local.get $at) (v128.xor (v128.load (local.get $at)) (v128.load offset=0x10000 (local.get $at))))
      (br_if $eachBlock (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 16))) (local.get $length))))))
