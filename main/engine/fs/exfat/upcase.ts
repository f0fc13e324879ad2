import { checksum16 } from './checksum';

const UNITS = 0x10000;
export const MAX_TABLE_SIZE = UNITS * 2;
/** In a compressed table, this is followed by a count of units that map to themselves. */
const IDENTITY_RUN = 0xffff;

/** Maps each UTF-16 unit to the one that names are compared by. */
export class UpCase {
  private readonly upper = Uint16Array.from({ length: UNITS }, (_, unit) => unit);

  /** Without a table, only the mapping that every volume must have is used, which covers ASCII. */
  constructor(table?: Buffer) {
    for (let unit = 0x61; unit <= 0x7a; unit++) this.upper[unit] = unit - 0x20;
    for (let at = 0, unit = 0; table && at + 2 <= table.length && unit < UNITS; at += 2) {
      const value = table.readUInt16LE(at);
      if (value === IDENTITY_RUN && at + 4 <= table.length) unit += table.readUInt16LE((at += 2));
      else this.upper[unit++] = value;
    }
  }

  apply(name: string): string {
    return name.replace(/[^]/g, (unit) => String.fromCharCode(this.upper[unit.charCodeAt(0)]!));
  }

  /** The NameHash of a Stream Extension entry. */
  hash(name: string): number {
    return checksum16(Buffer.from(this.apply(name), 'utf16le'));
  }
}
