/* Notes where MFT records, index blocks, boot sectors and the starts of files lie on a device. */

import { Column } from '../../../core/columns';
import { isPowerOfTwo } from '../../../layers/partition/dos-boot';
import type { FormerVolume, RemnantCollector, SweepContext } from '../../api/former';
import { STRIDE } from '../fixups';
import { BootSector, FileName, IndexBlock, IndexEntryHeader, IndexHeader, RECORD, RecordHeader } from '../records';
import { TEXT, typeOfSector, type ContentType } from './content-types';
import type { NtfsPlan } from './plan';
import { PresentVolumes } from './present';
import { rebuildVolumes } from './rebuild';
import type { Sightings } from './sightings';

const SECTOR = 512;
const PAGE = 4096;
const FILE_MAGIC = 0x46494c45;
const INDX_MAGIC = 0x494e4458;
const NTFS_MAGIC = 0x4e544653;
const OEM_AT = BootSector.fields.oem_id.offset;
const MAX_RECORD = 4096;
const MAX_BOOT_SECTORS = 256;
const MAX_RUNS = 200_000;
const MAX_STARTS_PER_TYPE = 500_000;

const { usa_ofs, usa_count, bytes_allocated, mft_record_number, flags } = RecordHeader.fields;

export class NtfsCollector implements RemnantCollector<NtfsPlan> {
  private readonly seen: Sightings = {
    runs: [],
    bootSectors: [],
    indexBlocks: new Column(Float64Array),
    indexFolders: new Column(Uint32Array),
    fileStarts: new Map(),
  };
  private presentVolumes: PresentVolumes | undefined;
  /** The last run of sectors that are full of text. */
  private readonly text = { start: -1, end: -1 };

  constructor(private readonly context: SweepContext) {}

  visit(bytes: Buffer, length: number, offset: number): void {
    const end = Math.min(length, bytes.length - SECTOR + 1);
    for (let at = 0; at < end; at += SECTOR) {
      const first = bytes[at];
      if (first === 0x46 && bytes.readUInt32BE(at) === FILE_MAGIC) this.noteRecord(bytes, at, offset + at);
      else if (first === 0x49 && bytes.readUInt32BE(at) === INDX_MAGIC) this.noteIndexBlock(bytes, at, offset + at);
      else if (first === 0xeb && bytes.readUInt32BE(at + OEM_AT) === NTFS_MAGIC) this.noteBootSector(offset + at);
      else {
        const type = typeOfSector(bytes, at);
        if (type) this.noteContent(type, offset + at, bytes[at + SECTOR - 1] === 0);
      }
    }
  }

  finish(): FormerVolume<NtfsPlan>[] {
    const { runs, indexBlocks } = this.seen;
    return runs.length + indexBlocks.length === 0 ? [] : rebuildVolumes(this.context, this.present, this.seen);
  }

  private get present(): PresentVolumes {
    return (this.presentVolumes ??= new PresentVolumes(this.context));
  }

  private noteBootSector(offset: number): void {
    if (this.seen.bootSectors.length < MAX_BOOT_SECTORS) this.seen.bootSectors.push(offset);
  }

  private noteRecord(bytes: Buffer, at: number, offset: number): void {
    const recordSize = bytes_allocated.get(bytes, at);
    // Records from before NTFS 3.1 have a shorter header, which does not give their number.
    if (usa_ofs.get(bytes, at) < RecordHeader.size || !isPowerOfTwo(recordSize, STRIDE, MAX_RECORD)) return;
    if (usa_count.get(bytes, at) !== recordSize / STRIDE + 1 || this.present.isInTable(offset)) return;
    const number = mft_record_number.get(bytes, at);
    // Some formatters leave the number out of a record that has never been used.
    if (number === 0 && !(flags.get(bytes, at) & RECORD.inUse)) return;
    const inUse = this.context.isInUse(offset);
    const { runs } = this.seen;
    const last = runs.at(-1);
    const follows = last && last.first + last.count === number && last.offset + last.count * recordSize === offset;
    if (follows && last.recordSize === recordSize && last.inUse === inUse) last.count++;
    else if (runs.length < MAX_RUNS) runs.push({ offset, first: number, count: 1, recordSize, inUse });
  }

  private noteIndexBlock(bytes: Buffer, at: number, offset: number): void {
    const header = IndexBlock.fields.index.offset;
    const entry = header + IndexHeader.fields.entries_offset.get(bytes, at + header);
    if (entry + IndexEntryHeader.size + FileName.size > SECTOR) return;
    if (IndexEntryHeader.fields.key_length.get(bytes, at + entry) <= FileName.size) return;
    const folder = FileName.fields.parent_directory.get(bytes, at + entry + IndexEntryHeader.size);
    if (this.context.isInUse(offset) || this.present.knowsFolder(offset, folder)) return;
    this.seen.indexBlocks.push(offset);
    this.seen.indexFolders.push(folder.record);
  }

  private mayStartText(offset: number, endsInZero: boolean): boolean {
    const { text } = this;
    // Text that began in the middle of the last page was part of something else, such as a database.
    const isNew = offset !== text.end || (offset % PAGE === 0 && offset - text.start < PAGE);
    if (isNew) text.start = offset;
    text.end = endsInZero ? -1 : offset + SECTOR;
    return isNew;
  }

  private noteContent(type: ContentType, offset: number, endsInZero: boolean): void {
    if (type === TEXT && !this.mayStartText(offset, endsInZero)) return;
    let starts = this.seen.fileStarts.get(type);
    if (!starts) this.seen.fileStarts.set(type, (starts = new Column(Float64Array)));
    if (starts.length < MAX_STARTS_PER_TYPE) starts.push(offset);
  }
}
