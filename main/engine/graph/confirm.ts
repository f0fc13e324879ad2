import { CancelledError, StrataError } from '../core/errors';
import type { Source } from '../core/source';
import type { Driver } from '../fs/api/driver';
import type { FormatOptions } from '../fs/api/options';
import type { LostVolume, RepairOverlay } from '../fs/api/rescue';
import { patchedSource } from '../io/sources/patched';

const ENTRIES_TRIED = 16;

/** A place where a volume of one format is thought to start. */
export interface Candidate extends FormatOptions {
  driver: Driver;
  offset: number;
  /** From `offset` on. */
  source: Source;
}

/** Undefined where `read` meets bytes that are not what it took them for. */
export function unlessRefused<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof StrataError && !(error instanceof CancelledError)) return undefined;
    throw error;
  }
}

/** A copy of a superblock passes a probe too, so the root must read: mostly without damage, if it has entries. */
function hasRoot({ driver, codepage }: Candidate, source: Source): boolean {
  let faults = 0;
  let entries = 0;
  const { root } = driver.mount(source, {
    codepage,
    report: ({ severity }) => void (faults += Number(severity === 'damage')),
  });
  faults = 0;
  for (const child of root.children()) {
    if (!unlessRefused(() => child.stat())) faults++;
    else if (++entries === ENTRIES_TRIED) break;
    if (faults > ENTRIES_TRIED) break;
  }
  return faults === 0 || faults < entries;
}

/** The volume that is there, as it is or with a mending. */
export function confirm(candidate: Candidate, mending?: RepairOverlay): LostVolume | undefined {
  const { driver, offset, codepage } = candidate;
  const source = patchedSource(candidate.source, mending?.patches);
  return unlessRefused(() => {
    const found = driver.probe(source, { codepage, ...(mending && { format: driver.format }) });
    if (!found.found || !hasRoot(candidate, source)) return undefined;
    const { size, variant, label } = found;
    return { offset, size, format: driver.format, variant, label, ...(mending && { mending }) };
  });
}

export function confirmFromBackup(candidate: Candidate): LostVolume | undefined {
  const mending = unlessRefused(() => candidate.driver.rescue?.fromBackup?.(candidate.source));
  return mending && confirm(candidate, mending);
}
