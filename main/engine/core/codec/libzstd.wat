;; The reference zstd decoder. The build takes its binary from the package named below; see scripts/wat.mjs.
;; embedded in: zstddec/stream
