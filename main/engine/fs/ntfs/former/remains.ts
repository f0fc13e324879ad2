/* Reads MFT records and index blocks that no table points to. Whatever is not whole gives nothing. */

import { quietly } from '../../../core/quietly';
import { lastAtOrBefore } from '../../../core/ranges';
import { readBytes, type Source } from '../../../core/source';
import { isPowerOfTwo } from '../../../layers/partition/dos-boot';
import { NAME_INDEX, nodeEntries } from '../directory';
import { applyFixups, STRIDE } from '../fixups';
import type { LocatedBytes } from '../located-bytes';
import { MftRecord, parseName, type Attribute, type Name } from '../record';
import { FileName, IndexBlock, IndexRoot, Protected, RecordHeader, TYPE, type Reference } from '../records';
import type { RecordRun } from './plan';

const MAX_BLOCK = 65536;
const MAX_CLUSTER = 2 * 1024 * 1024;
const FOLDER_ATTRIBUTE = 0x10000000;

/** A name in a folder's index, and the record that it was for. */
export interface IndexedName {
  file: Reference;
  named: Name;
  isFolder: boolean;
  entry: LocatedBytes;
}

/** The bytes of a record or index block, whose size follows from its update sequence array. */
function protectedAt(source: Source, offset: number): LocatedBytes | undefined {
  const size = (Protected.readFrom(source, offset).usa_count - 1) * STRIDE;
  if (!isPowerOfTwo(size, STRIDE, MAX_BLOCK)) return undefined;
  return { bytes: readBytes(source, offset, size), offsetOf: (at) => offset + at };
}

export function recordAt(source: Source, offset: number): MftRecord | undefined {
  return quietly(() => {
    const stored = protectedAt(source, offset);
    return stored && new MftRecord(RecordHeader.fields.mft_record_number.get(stored.bytes), stored);
  });
}

export function attributeOf(record: MftRecord | undefined, type: number, name = ''): Attribute | undefined {
  return record?.attributes.find((each) => each.type === type && each.name === name && !each.mapping?.lowest_vcn);
}

/** An attribute that is all in one record gives its allocation both in bytes and in clusters. */
export function clusterSizeOf({ mapping }: Attribute): number | undefined {
  const size = mapping && mapping.allocated_size / (mapping.highest_vcn + 1);
  return size && Number.isInteger(size) && isPowerOfTwo(size, STRIDE, MAX_CLUSTER) ? size : undefined;
}

function indexNodeAt(source: Source, offset: number): { node: LocatedBytes; headerAt: number } | undefined {
  const stored = protectedAt(source, offset);
  if (!stored) return undefined;
  const block = applyFixups(stored, 'INDX');
  if (typeof block !== 'string') return { node: block, headerAt: IndexBlock.fields.index.offset };
  const root = attributeOf(recordAt(source, offset), TYPE.indexRoot, NAME_INDEX)?.value;
  return root && { node: root, headerAt: IndexRoot.fields.index.offset };
}

/** The names in the index block at `offset`, or in the index root of the folder record there. */
export function indexedNamesAt(source: Source, offset: number): IndexedName[] {
  const names: IndexedName[] = [];
  quietly(() => {
    const found = indexNodeAt(source, offset);
    for (const entry of found ? nodeEntries(found.node, found.headerAt) : []) {
      // The indexes of $Secure, $ObjId and $Quota have shorter keys, which are not names.
      if (!entry.key || entry.key.length <= FileName.size) return;
      const named = parseName(entry.key);
      names.push({ file: entry.file, named, isFolder: (named.file_attributes & FOLDER_ATTRIBUTE) !== 0, entry });
    }
  });
  return names;
}

/** Where a record lies, among runs that are in the order of their numbers. */
export function offsetOfRecord(runs: readonly RecordRun[], recordSize: number, number: number): number | undefined {
  const run = runs[lastAtOrBefore(runs.length, (index) => runs[index]!.first, number)];
  if (!run || number < run.first || number >= run.first + run.count) return undefined;
  return run.offset + (number - run.first) * recordSize;
}

export function* recordOffsets(runs: readonly RecordRun[], recordSize: number): Generator<number> {
  for (const { offset, count } of runs) for (let index = 0; index < count; index++) yield offset + index * recordSize;
}
