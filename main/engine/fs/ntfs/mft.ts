import { attempt, damage, DamageError } from '../../core/errors';
import { Lru } from '../../core/lru';
import { quietly } from '../../core/quietly';
import { readBytes } from '../../core/source';
import { MftFile } from './file';
import type { LocatedBytes } from './located-bytes';
import { MftRecord } from './record';
import { SYSTEM, TYPE } from './records';
import type { Stream, StreamContext, VolumeContext } from './stream';

/** Every $MFTMirr holds at least this many records. */
export const MIRRORED = 4;
/**
 * Limits how often $MFT's runs are decoded again as its extension records are added. Its later records lie within what
 * this many of them map.
 */
const MAX_STEPS = 256;
const UP_CASE_SIZE = 2 * 65536;

/** What files need of a master file table, whether it is whole or was rebuilt from its remains. */
export interface RecordTable {
  readonly device: StreamContext;
  readonly upCase: Buffer | null;
  file(number: number): MftFile;
}

/** The master file table. Making one reads only the records of $MFT itself. */
export class Mft implements RecordTable {
  private table: Stream | undefined;
  private readonly files = new Lru<number, MftFile>(256);
  private upCaseTable: Buffer | null | undefined;

  constructor(readonly device: VolumeContext) {
    let steps = 0;
    const grown = (file: MftFile): void => {
      if (steps++ < MAX_STEPS) this.table = file.stream(TYPE.data);
    };
    const file = new MftFile(this, this.record(SYSTEM.mft), grown);
    this.table = file.require(TYPE.data);
    this.files.set(SYSTEM.mft, file);
  }

  get data(): Stream {
    return this.table!;
  }

  get count(): number {
    return this.data.countOf(this.device.geometry.recordSize);
  }

  /** The $UpCase table: a little-endian code unit for each code unit. Null if it cannot be read. */
  get upCase(): Buffer | null {
    if (this.upCaseTable !== undefined) return this.upCaseTable;
    const read = (): Buffer => this.file(SYSTEM.upCase).require(TYPE.data).read(0, UP_CASE_SIZE).bytes;
    return (this.upCaseTable = attempt(this.device.report, '$UpCase', read) ?? null);
  }

  /** A record's bytes as stored, before the fixups. */
  raw(number: number): LocatedBytes {
    const { recordSize, boot } = this.device.geometry;
    if (!this.table) return this.rawAt(boot.mft_lcn, number);
    if ((number + 1) * recordSize > this.table.size)
      throw new DamageError('it lies past the end of the MFT', `MFT record ${number}`);
    return this.table.read(number * recordSize, recordSize);
  }

  rawMirror(number: number): LocatedBytes {
    return this.rawAt(this.device.geometry.boot.mftmirr_lcn, number);
  }

  /** Reads any record, in use or not. If one of the first four is damaged, its copy in $MFTMirr is used. */
  record(number: number): MftRecord {
    if (number >= MIRRORED) return new MftRecord(number, this.raw(number));
    try {
      return this.checked(new MftRecord(number, this.raw(number)));
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      const copy = this.mirrored(number);
      if (!copy)
        throw new DamageError(`${error.what}, and its copy in $MFTMirr is damaged too`, `MFT record ${number}`);
      this.device.report(damage(`${error.what}, so its copy in $MFTMirr is read`, copy.label, error.offset));
      return copy;
    }
  }

  /** The copy of one of the first records, if it is sound. */
  mirrored(number: number): MftRecord | undefined {
    return quietly(() => this.checked(new MftRecord(number, this.rawMirror(number))));
  }

  file(number: number): MftFile {
    return this.files.fetch(number, () => new MftFile(this, this.record(number)));
  }

  private checked(record: MftRecord): MftRecord {
    const reason =
      record.broken ?? (record.attributes.some(({ type }) => type === TYPE.data) ? undefined : 'it has no $DATA');
    if (reason) throw new DamageError(reason, record.label, record.placed.offsetOf(0));
    return record;
  }

  private rawAt(cluster: number, number: number): LocatedBytes {
    const { source, geometry } = this.device;
    const offset = cluster * geometry.clusterSize + number * geometry.recordSize;
    return { bytes: readBytes(source, offset, geometry.recordSize), offsetOf: (at) => offset + at };
  }
}
