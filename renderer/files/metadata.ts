import type { FileRow, Remains } from '../../shared/answers';
import type { Property, Timestamp } from '../../shared/model';
import { parentPath } from '../../shared/paths';
import { formatMode } from '../../shared/text';
import { capitalise, exactSize, longTime, mergeProperties } from '../ui/format';
import { STATES } from './deleted.svelte';

function time(value: Timestamp | undefined): string {
  return value ? longTime(value) : '';
}

/** Lists the properties that all formats share, followed by the format's own `details`. */
export function metadataOf({ path, stat }: FileRow, details: Property[] = []): Property[] {
  if (!stat) return [{ label: 'Folder', value: parentPath(path) }];
  const { mode, uid, gid } = stat;
  const common = {
    Folder: parentPath(path),
    Size: exactSize(stat.size),
    Modified: time(stat.mtime),
    Created: time(stat.birthtime),
    Accessed: time(stat.atime),
    Changed: time(stat.ctime),
    Mode: mode === undefined ? '' : `${formatMode(mode)} (${mode.toString(8).padStart(4, '0')})`,
    Owner: uid === undefined ? '' : `User ${uid}${gid === undefined ? '' : `, group ${gid}`}`,
    Links: String(stat.links ?? ''),
  };
  return mergeProperties(
    Object.entries(common).map(([label, value]) => ({ label, value })),
    details,
  );
}

/** Describes how a deleted entry was found, and how far its content can be trusted. */
export function remainsOf({ method, state, description = '' }: Remains): Property[] {
  return [
    { label: 'Known from', value: capitalise(method) },
    { label: 'State', value: state ? STATES[state].title : '' },
    { label: 'Content', value: capitalise(description) },
  ].filter(({ value }) => value !== '');
}
