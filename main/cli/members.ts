/* Catches the mistakes that users make with `--member`. */

import { statSync } from 'node:fs';
import { printable } from '../../shared/text';
import { note, StrataError } from '../engine/core/errors';
import type { DeviceGraph } from '../engine/graph/device-graph';
import { hostFilesOf, type Origin } from '../engine/graph/origin';
import { MEMBER_DISK } from '../engine/graph/plan';
import { report } from './problems';

/** Refuses a disk that is given twice, under any name, since it would be mistaken for two members of a set. */
export function checkDistinct(origins: readonly Origin[]): void {
  const seen = new Set<string>();
  for (const [path] of origins.map(hostFilesOf)) {
    const stat = path === undefined ? undefined : statSync(path, { bigint: true, throwIfNoEntry: false });
    // Some network file systems have no inode numbers.
    if (!stat?.ino) continue;
    const identity = `${stat.dev}:${stat.ino}`;
    if (seen.has(identity)) throw new StrataError(`${printable(path!)} is given twice; name each disk once`, 'EINVAL');
    seen.add(identity);
  }
}

/**
 * Reports a note for each added disk that holds no member of any set. If there is no set at all, it refuses: the disks
 * may be an array without metadata, and one of them alone would give wrong bytes.
 */
export function reportStrayMembers(graph: DeviceGraph): void {
  const used = new Set(graph.sets.flatMap(({ members }) => members.map(({ device }) => device)));
  for (const { id, type, name } of graph.devices) {
    if (type !== MEMBER_DISK || used.has(id)) continue;
    const what = 'it belongs to no RAID array or volume group; for an array without metadata, give --raid';
    if (graph.sets.length === 0) throw new StrataError(`${printable(name)}: ${what}`, 'EINVAL');
    report(note(what, name));
  }
}
