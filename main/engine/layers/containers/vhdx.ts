import { formatCount, formatSize } from '../../../../shared/text';
import type { DamageError } from '../../core/errors';
import type { Source } from '../../core/source';
import { properties } from '../../core/struct/properties';
import { peek } from '../../io/sources/peek';
import { unsupported, type Container, type ContainerContext, type Parent, type Unwrapped } from './container';
import { DiskFile } from './disk-file';
import { inherited, mappedSource, MIB, ZEROS, type Locate } from './mapped';
import { parentPathsOf } from './portable-path';
import { readVhdxHeader, readVhdxLayout, type VhdxLayout } from './vhdx-layout';
import { replayLog } from './vhdx-log';
import { NO_GUID } from './vhdx-records';

const STATE = { absent: 0, undefined: 1, zero: 2, unmapped: 3, present: 6, partial: 7 };
/** Unmapped was 5 in the format's draft, which early writers followed. */
const EMPTY_STATES = [STATE.undefined, STATE.zero, STATE.unmapped, 5];
/** The sectors that one bitmap block describes. */
const CHUNK_SECTORS = 8 * MIB;

function blockMap(file: DiskFile, layout: VhdxLayout, parent?: Source): Locate {
  const { table, regions, blockSize, sectorSize } = layout;
  // The entries of each chunk's blocks are followed by that of its bitmap.
  const chunkBlocks = (CHUNK_SECTORS * sectorSize) / blockSize;
  const invalid = (position: number): DamageError =>
    file.damaged(`the block table's entry for byte ${formatCount(position)} of the disk is invalid`);

  const entryAt = (index: number, length: number, position: number): { state: number; offset: number } => {
    if (index * 8 + 8 > table.length) throw file.damaged('the block table is too short for the disk');
    const low = file.u32le(table.offset + index * 8);
    const offset = file.u32le(table.offset + index * 8 + 4) * 2 ** 32 + low - (low % MIB);
    const state = low % MIB;
    const misplaced =
      offset < MIB ||
      regions.some((region) => offset < region.offset + region.length && region.offset < offset + length);
    if (state >= STATE.present && misplaced) throw invalid(position);
    return { state, offset };
  };

  return (position, wanted) => {
    const block = Math.floor(position / blockSize);
    const chunk = Math.floor(block / chunkBlocks);
    const within = position % blockSize;
    const rest = blockSize - within;
    const { state, offset } = entryAt(block + chunk, within + 1, position);
    if (state === STATE.present) return { source: file, offset: offset + within, length: rest };
    if (state === STATE.absent) return inherited(parent, position, rest);
    if (EMPTY_STATES.includes(state)) return { source: ZEROS, offset: position, length: rest };
    if (state !== STATE.partial || !parent) throw invalid(position);

    const bitmap = entryAt(chunk * (chunkBlocks + 1) + chunkBlocks, MIB, position);
    if (bitmap.state !== STATE.present) throw invalid(position);
    const skip = position % sectorSize;
    const first = Math.floor(position / sectorSize) % CHUNK_SECTORS;
    const sectors = Math.ceil((skip + Math.min(wanted, rest)) / sectorSize);
    const [stored, count] = file.bitRun(bitmap.offset, first, sectors, 'low-first');
    const length = count * sectorSize - skip;
    return stored ? { source: file, offset: offset + within, length } : inherited(parent, position, length);
  };
}

function parentOf(locator: Map<string, string>, context: ContainerContext): Parent {
  const values = (...keys: string[]): string[] => keys.flatMap((key) => locator.get(key) ?? []);
  const identities = values('parent_linkage', 'parent_linkage2').map((id) => id.replace(/[{}\0]/g, '').toLowerCase());
  return context.parent({
    paths: parentPathsOf(values('relative_path', 'absolute_win32_path', 'volume_path')),
    identities,
  });
}

export const vhdx: Container = {
  name: 'vhdx',

  recognises: (file) => peek(file, 0, 8).toString('latin1') === 'vhdxfile',

  open(below: Source, context: ContainerContext): Unwrapped {
    let file = new DiskFile(below, context.name);
    const header = readVhdxHeader(file, context);
    if (header.logGuid !== NO_GUID) {
      if (header.logVersion !== 0) throw unsupported(`has a log of version ${header.logVersion} to replay`);
      file = new DiskFile(replayLog(file, header, context.report), context.name);
    }
    const layout = readVhdxLayout(file, context);
    const parent = layout.locator && parentOf(layout.locator, context);
    return {
      source: mappedSource(layout.size, blockMap(file, layout, parent?.source)),
      identities: [header.dataWriteGuid],
      details: properties({
        Type: parent ? 'differencing' : layout.fixed ? 'fixed' : 'dynamic',
        Identity: header.dataWriteGuid,
        'Block size': formatSize(layout.blockSize),
        'Sector size': formatSize(layout.sectorSize),
        Parent: parent?.path,
      }),
    };
  },
};
