import { plural } from '../../../../shared/text';
import { damage, DamageError, note, problemOf, StrataError, type Report } from '../../core/errors';
import type { Source } from '../../core/source';
import { Pack, packAddress } from './checkpoint';
import { Filesystem } from './filesystem';
import { BLOCK } from './layout';
import { CP, type Superblock } from './records';
import { rollForward } from './roll-forward';
import { findSuperblock, SUPERBLOCKS, unsupported } from './superblock';
import { Tables } from './tables';

function soundSuperblock(source: Source, report: Report): Superblock {
  const { sb, faults } = findSuperblock(source);
  if (!sb) throw new DamageError(`neither F2FS superblock can be read: ${faults[0]}`);
  const refused = unsupported(sb);
  if (refused) throw new StrataError(`this F2FS volume uses ${refused}, which Strata does not read`, 'ENOTSUP');
  faults.forEach((fault, index) => {
    if (fault) report(damage(`${fault}; the other copy is used`, `superblock ${index + 1}`, SUPERBLOCKS[index]));
  });
  return sb;
}

/** The sound packs, newest first. */
function soundPacks(source: Source, sb: Superblock, report: Report): Pack[] {
  const packs: Pack[] = [];
  for (const index of [0, 1]) {
    try {
      packs.push(new Pack(source, sb, index));
    } catch (error) {
      const { what, where } = problemOf(error, `checkpoint pack ${index + 1}`);
      report(damage(`${what}, so it is not used`, where, packAddress(sb, index) * BLOCK));
    }
  }
  return packs.sort((a, b) => Number(b.version - a.version));
}

export interface OpenedVolume {
  live: Filesystem;
  /** The checkpoint just before the live one, while its pack is whole. */
  older?: Pack;
}

export function openVolume(source: Source, report: Report, verify = true): OpenedVolume {
  const sb = soundSuperblock(source, report);
  const [pack, other] = soundPacks(source, sb, report);
  if (!pack) throw new DamageError('neither F2FS checkpoint pack can be read', undefined, sb.cp_blkaddr * BLOCK);
  const where = `checkpoint ${pack.version}`;
  if (pack.has(CP.error | CP.fsck)) report(note('Linux marked the volume as needing fsck.f2fs', where));
  if (pack.has(CP.resizefs)) report(damage('a resize was cut short, so its tables may not fit the volume', where));
  const tables = new Tables(source, sb, pack);
  const recovery = rollForward(tables, report);
  const { size } = recovery.files;
  if (size > 0) report(note(`${plural(size, 'file')} fsynced after it, rolled forward in memory`, where));
  // mkfs.f2fs fills the second pack with a version 0 that never was a state of the volume.
  const precedes = other && other.version > 0n && other.version === pack.version - 1n;
  return { live: new Filesystem(tables, report, verify, recovery), older: precedes ? other : undefined };
}
