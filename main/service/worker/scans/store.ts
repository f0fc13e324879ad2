/* Decides whether an image's scan may be saved, and reads the saved one if it fits the image. */

import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { QueryAnswers, ScanPosition } from '../../../../shared/answers';
import { quietly } from '../../../engine/core/quietly';
import { stampOf, tryStat } from '../../../engine/io/sources/change-detector';
import { scanFileOf } from '../../scan-file';
import type { Reader } from '../reader';
import { lastPosition, readLines, SCAN_VERSION, type ImageState, type ScanHeader, type ScanRecord } from './format';

const HASHED_LENGTH = 64 * 1024;

/** Where an image's scan is saved, and the state of the image that the scan must have been made in. */
export interface ScanPlace {
  file: string;
  image: ImageState;
}

function hashOfStart({ disk: { source } }: Reader): string {
  const bytes = Buffer.alloc(Math.min(HASHED_LENGTH, source.size));
  quietly(() => source.readInto(0, bytes));
  return createHash('sha256').update(bytes).digest('hex');
}

/** Returns where the image's scan is saved, or else why it is not, as a phrase. */
export function scanPlaceOf(reader: Reader): ScanPlace | string {
  const { spec, disk, graph } = reader;
  const file = scanFileOf(spec);
  if (file === undefined) return 'no folder is set for saved scans';
  if (reader.isDecrypting) return 'it would reveal what an encrypted volume holds';
  if (reader.hasStagedEdits) return 'the image has staged edits';
  const hostFiles = new Set([...spec.files.map(({ path }) => path), ...disk.hostFiles]);
  const stamps = [...hostFiles].map(tryStat).map((stats) => (stats ? stampOf(stats) : ''));
  if (stamps.includes('')) return 'nothing would show whether the drive has changed since. Scan an image of it instead';
  const devices = graph.devices.map(({ id }) => id);
  return { file, image: { stamps, start: hashOfStart(reader), devices, codepage: spec.codepage ?? null } };
}

/** An open saved scan. */
export class SavedScanReader {
  /** The offset at which the last record that was read ends. */
  end = 0;

  private constructor(
    private readonly descriptor: number,
    readonly header: ScanHeader,
  ) {}

  /** Returns undefined if the file is missing, unreadable, of a later version, or of another state of the image. */
  static open({ file, image }: ScanPlace): SavedScanReader | undefined {
    let descriptor: number | undefined;
    try {
      descriptor = fs.openSync(file, 'r');
      const [first] = readLines(descriptor);
      const header = first?.record as ScanHeader | undefined;
      if (header?.version === SCAN_VERSION && isDeepStrictEqual(header.image, image))
        return new SavedScanReader(descriptor, header);
    } catch {
      // A scan that cannot be read counts as missing, since the image can be scanned again.
    }
    if (descriptor !== undefined) fs.closeSync(descriptor);
    return undefined;
  }

  *records(): Generator<ScanRecord> {
    for (const { record, end } of readLines(this.descriptor)) {
      this.end = end;
      if (!('version' in record)) yield record as ScanRecord;
    }
  }

  lastPosition(): ScanPosition | undefined {
    return lastPosition(this.descriptor);
  }

  close(): void {
    fs.closeSync(this.descriptor);
  }
}

export function describeSavedScan(reader: Reader): QueryAnswers['savedScan'] {
  const place = scanPlaceOf(reader);
  if (typeof place === 'string') return { whyUnsaved: place };
  const saved = SavedScanReader.open(place);
  if (!saved) return {};
  try {
    const { request, started } = saved.header;
    return { saved: { request, started, position: saved.lastPosition() } };
  } finally {
    saved.close();
  }
}
