/** The part of WebAssembly that is used here. Its own types come only with the DOM's. */
declare const WebAssembly: {
  Module: new (binary: Uint8Array) => object;
  Instance: new (module: object) => { exports: { memory: { buffer: ArrayBuffer } } };
};

export type Kernel<Calls> = Calls & { memory: ArrayBuffer };

/**
 * Returns a function that gives this thread's one instance of an assembled `.wat` file, which is made on first use. It
 * gives undefined if there is no WebAssembly, no SIMD or no address space for it, or with `STRATA_SIMD=0`. Callers then
 * use their JavaScript fallback.
 */
export function kernelOf<Calls>(assembled: () => string): () => Kernel<Calls> | undefined {
  let made: { kernel?: Kernel<Calls> } | undefined;
  const make = (binary: Buffer): Kernel<Calls> | undefined => {
    try {
      const { exports } = new WebAssembly.Instance(new WebAssembly.Module(binary));
      return { ...(exports as Calls), memory: exports.memory.buffer };
    } catch {
      return undefined;
    }
  };
  return () =>
    process.env.STRATA_SIMD === '0'
      ? undefined
      : (made ??= { kernel: make(Buffer.from(assembled(), 'base64')) }).kernel;
}
