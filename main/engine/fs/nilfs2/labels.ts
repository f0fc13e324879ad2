import type { StructurePath } from '../../../../shared/model';
import { formatCount, plural } from '../../../../shared/text';
import type { SegmentDevice } from './device';
import type { Log } from './log';
import { INO, LOG } from './records';
import type { BlockStatus } from './segments';

const OWN_FILES: Record<number, string> = {
  [INO.dat]: 'the DAT',
  [INO.cpfile]: 'the cpfile',
  [INO.sufile]: 'the sufile',
  [INO.ifile]: 'the ifile',
};
const ROLES = {
  summary: 'Log summary',
  'super root': 'Super root',
  unlisted: 'A block that the summary does not list',
};

export function isOwnFile(ino: number): boolean {
  return ino in OWN_FILES;
}

export function fileName(ino: number): string {
  return OWN_FILES[ino] ?? `inode ${ino}`;
}

export function blockLabel(status: BlockStatus): string {
  if (status.role !== 'file') return ROLES[status.role];
  return `${status.node ? 'B-tree node' : `Block ${formatCount(status.key!)}`} of ${fileName(status.ino)}`;
}

export function describeLog({ ss_flags, ss_nblocks, ss_cno }: Log): string {
  const parts = [
    plural(ss_nblocks, 'block'),
    ss_flags & LOG.superRoot && (ss_cno ? `checkpoint ${ss_cno}` : 'super root'),
    ss_flags & LOG.dataSync && 'data sync',
    ss_flags & LOG.cleaner && 'written by the cleaner',
  ];
  return parts.filter(Boolean).join(', ');
}

export function inodePath(ino: number, ...rest: (string | number)[]): StructurePath {
  return ['inodes', ino, ...rest].map(String);
}

export function logPath(device: SegmentDevice, log: Log, ...rest: string[]): StructurePath {
  return ['segments', String(device.segmentOf(log.block)), String(log.block), ...rest];
}

export function blockPath(device: SegmentDevice, log: Log, { role }: BlockStatus): StructurePath {
  return role === 'super root' ? logPath(device, log, 'sr') : logPath(device, log);
}
