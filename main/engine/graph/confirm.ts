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
  /** The device's bytes from `offset` on. */
  source: Source;
}

/** Runs `read`, and returns undefined if it throws a StrataError, as it does on bytes of another format. */
export function unlessRefused<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof StrataError && !(error instanceof CancelledError)) return undefined;
    throw error;
  }
}

/**
 * Whether the root folder can be read, mostly without damage. A probe alone is not enough, since a backup superblock
 * passes it too.
 */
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

/** Returns the volume at a candidate's place if one can really be read there, as it is or through a repair overlay. */
export function confirm(candidate: Candidate, overlay?: RepairOverlay): LostVolume | undefined {
  const { driver, offset, codepage } = candidate;
  const source = patchedSource(candidate.source, overlay?.patches);
  return unlessRefused(() => {
    const found = driver.probe(source, { codepage, ...(overlay && { format: driver.format }) });
    if (!found.found || !hasRoot(candidate, source)) return undefined;
    const { size, variant, label } = found;
    return { offset, size, format: driver.format, variant, label, ...(overlay && { mending: overlay }) };
  });
}

export function confirmFromBackup(candidate: Candidate): LostVolume | undefined {
  const overlay = unlessRefused(() => candidate.driver.rescue?.fromBackup?.(candidate.source));
  return overlay && confirm(candidate, overlay);
}
