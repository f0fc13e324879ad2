/* Loads a bundle from the bytecode that the build saved beside it, since parsing it would take longer than most commands. */

import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';

/**
 * V8 checks bytecode only against the source's length, so a bundle and its bytecode both start with the bundle's
 * digest.
 */
export const STAMP_LENGTH = 64;

/** Node's own modules that are slow to load, and that most runs never call. */
const DEFERRED = /^node:(child_process|crypto|os|timers\/promises|tty|worker_threads|zlib)$/;

/** The modules that a part offers to the others. */
type Part = Record<string, () => object>;
type Wrapper = (module: { exports: object }, load: (name: string) => unknown, file: string, folder: string) => void;

/**
 * The line that saved bytecode starts with. V8 would accept bytecode from another build of its version, such as
 * another processor's or a later Node's, and a package is often built by one Node and run by another.
 */
export function bytecodeHeading(source: Buffer): string {
  return `${source.toString('latin1', 0, STAMP_LENGTH)} ${process.version} ${process.platform} ${process.arch}\n`;
}

/** Compiles a bundle, with its saved bytecode if there is any. A bundle is ASCII, so it needs no UTF-8 decoding. */
export function compile(source: Buffer, filename: string, saved?: Buffer): Script {
  const heading = bytecodeHeading(source);
  const fits = saved?.toString('latin1', 0, heading.length) === heading;
  return new Script(source.toString('latin1'), {
    filename,
    cachedData: fits ? saved.subarray(heading.length) : undefined,
  });
}

function readIfThere(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}

function deferring(load: (name: string) => object): (name: string) => unknown {
  return (name) => {
    // Requiring it makes Node touch each of its properties.
    if (name === 'node:process') return process;
    if (!DEFERRED.test(name)) return load(name);
    let loaded: object | undefined;
    return new Proxy({}, { get: (_, key) => Reflect.get((loaded ??= load(name)), key) });
  };
}

/**
 * Returns the `require` function for the parts in `lib/NAME/`, which scripts/build/parts.mjs makes. The parts run as if
 * they were `start`, the file that the process or thread was started with.
 */
export function partLoader(name: string, start: string, load: (name: string) => object): (id: string) => unknown {
  const outside = deferring(load);
  const parts = new Map<string, Part>();
  const modules = new Map<string, object>();
  const partNamed = (part: string): Part => {
    if (!parts.has(part)) {
      const file = join(dirname(start), 'lib', name, `${part}.js`);
      const script = compile(readFileSync(file), file, readIfThere(`${file}.bytecode`));
      const module = { exports: {} };
      (script.runInThisContext() as Wrapper)(module, provide, start, dirname(start));
      parts.set(part, module.exports);
    }
    return parts.get(part)!;
  };
  const provide = (id: string): unknown => {
    if (!id.startsWith('part:')) return outside(id);
    if (!modules.has(id)) {
      const [, part, file] = id.split(':');
      const exports = partNamed(part!)[file!]!();
      // Exports are getters, which slow down hot loops. In an import cycle some have no value yet, and must stay
      // getters.
      const isSettled = Object.hasOwn(exports, '__esModule') && !Object.values(exports).includes(undefined);
      modules.set(id, isSettled ? { ...exports, __esModule: true } : exports);
    }
    return modules.get(id);
  };
  return provide;
}
