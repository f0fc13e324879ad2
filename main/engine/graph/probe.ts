import type { Detection, Property, VolumeInfo } from '../../../shared/model';
import { DamageError, StrataError } from '../core/errors';
import { sliceSource, type Source } from '../core/source';
import type { Driver, Identity, ProbeResult } from '../fs/api/driver';
import type { FormatOptions } from '../fs/api/options';
import { drivers } from '../fs/registry';
import { guess } from './detect';

export interface ProbeOptions extends FormatOptions {
  /** Try only this driver. */
  format?: string;
}

export interface Match extends Identity {
  driver: Driver;
}

/** The drivers that the options allow. */
export function driversFor({ format }: ProbeOptions): readonly Driver[] {
  if (format === undefined) return drivers;
  const named = drivers.filter((driver) => driver.format === format);
  if (named.length > 0) return named;
  const known = drivers.map((driver) => driver.format).sort();
  throw new StrataError(`there is no format called "${format}"; choose one of ${known.join(', ')}`, 'EINVAL');
}

function ask(driver: Driver, source: Source, { codepage, format }: FormatOptions): ProbeResult {
  try {
    return driver.probe(source, { codepage, format });
  } catch (error) {
    if (error instanceof DamageError) return { found: false, reason: error.message };
    throw error;
  }
}

/** The first driver that recognises the start of `source`. Those that do not add their reasons to `probeFailures`. */
export function identify(source: Source, options: ProbeOptions, probeFailures: Property[] = []): Match | undefined {
  for (const driver of driversFor(options)) {
    const result = ask(driver, source, options);
    if (result.found) return { ...result, driver };
    probeFailures.push({ label: driver.format, value: result.reason });
  }
  return undefined;
}

/** With `format` set, detects a volume of another format, so that the user can be told to leave the flag out. */
function ruledOut(source: Source, { format, codepage }: ProbeOptions): Detection | undefined {
  const match = format === undefined ? undefined : identify(source, { codepage });
  return (
    match && {
      type: match.driver.format,
      description: `a volume formatted as ${match.variant}`,
      advice: `Leave out --format, or give --format ${match.driver.format}.`,
      fileSystem: true,
    }
  );
}

/** What starts at `offset`. `length` is the size of its partition, if it has one. */
export function probeVolume(
  disk: Source,
  offset: number,
  options: ProbeOptions,
  length?: number,
  guessAt: (source: Source, length?: number) => Detection | undefined = guess,
): Omit<VolumeInfo, 'index'> {
  const source = sliceSource(disk, offset, length);
  const probeFailures: Property[] = [];
  const match = identify(source, options, probeFailures);
  if (match) {
    const { driver, variant, label, size, bySpare } = match;
    return { offset, size: length ?? size, format: driver.format, variant, label, ...(bySpare && { lost: true }) };
  }
  const detected = ruledOut(source, options) ?? guessAt(source, length);
  return { offset, size: length ?? source.size, format: null, label: '', detected, probeFailures };
}
