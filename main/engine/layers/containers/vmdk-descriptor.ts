import { formatCount, printable } from '../../../../shared/text';
import type { Source } from '../../core/source';
import { peek } from '../../io/sources/peek';
import { unsupported } from './container';
import type { DiskFile } from './disk-file';
import { MIB, SECTOR } from './mapped';
import { portablePath } from './portable-path';

const MAX_DESCRIPTOR = 4 * MIB;
/** VMware's largest disk, of 62 TB, would have about half as many. */
const MAX_EXTENTS = 65536;
const NEWEST_VERSION = 3;

export interface Extent {
  size: number;
  /** "SPARSE", "FLAT", "ZERO". */
  type: string;
  path: string;
  /** Where a flat extent starts in its file. */
  offset: number;
}

export interface Descriptor {
  /** By key in lower case. */
  values: Map<string, string>;
  extents: Extent[];
}

const EXTENT_START = /^(?:RW|RDONLY|NOACCESS)\s/i;
const EXTENT = /^\w+\s+(\d+)\s+(\w+)(?:\s+"([^"]*)"(?:\s+(\d+))?(?:\s.*)?)?$/;

const quoted = (text: string): string => printable(text.slice(0, 80));

function linesOf(text: string): string[] {
  const lines = text.split('\0', 1)[0]!.split('\n');
  return lines.map((line) => line.trim()).filter((line) => line !== '' && !line.startsWith('#'));
}

/** The comment that usually comes first is optional, so the keys decide. */
export function isDescriptor(file: Source): boolean {
  if (file.size > MAX_DESCRIPTOR) return false;
  const lines = linesOf(peek(file, 0, 4096).toString());
  return /^[\w.]+\s*=/.test(lines[0] ?? '') && lines.some((line) => /^createType\s*=/i.test(line));
}

function decode(stored: Buffer): string {
  const encoding = /^encoding *= *"([\w-]+)"/m.exec(stored.toString('latin1'))?.[1];
  try {
    return new TextDecoder(encoding).decode(stored);
  } catch {
    // An encoding that is not known matters only to names outside ASCII, which are then reported as missing.
    return stored.toString();
  }
}

export function readDescriptor(file: DiskFile, offset: number, length: number): Descriptor {
  if (length > MAX_DESCRIPTOR) throw file.damaged(`the VMDK descriptor claims ${length} bytes`);
  const descriptor: Descriptor = { values: new Map(), extents: [] };
  for (const line of linesOf(decode(file.bytes(offset, length)))) {
    const pair = /^([\w.:-]+)\s*=(.*)$/.exec(line);
    const extent = EXTENT_START.test(line) ? EXTENT.exec(line) : null;
    if (pair) {
      descriptor.values.set(pair[1]!.toLowerCase(), pair[2]!.trim().replace(/^"(.*)"$/, '$1'));
    } else if (extent) {
      const [, sectors, type = '', path = '', start = 0] = extent;
      const place = { path: portablePath(path), offset: Number(start) * SECTOR };
      const size = Number(sectors) * SECTOR;
      if (!Number.isSafeInteger(place.offset + size)) throw file.damaged('a VMDK extent ends at 8 PiB or more');
      descriptor.extents.push({ size, type: type.toUpperCase(), ...place });
    } else {
      // It may have been an extent, and without it all later ones would lie in the wrong place.
      throw file.damaged(`the VMDK descriptor has a line that cannot be read: ${quoted(line)}`);
    }
  }
  const version = descriptor.values.get('version') ?? '';
  if (Number(version) > NEWEST_VERSION) throw unsupported(`has a descriptor of version ${quoted(version)}`);
  if (descriptor.extents.length > MAX_EXTENTS)
    throw file.damaged(`the VMDK descriptor lists more than ${formatCount(MAX_EXTENTS)} extents`);
  return descriptor;
}
