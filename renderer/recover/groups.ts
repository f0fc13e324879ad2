/* Divides the results by where they came from, and then by kind. */

import type { FoundResult, ImageVolume } from '../../shared/answers';
import { volumeFormat, volumeTitle } from '../ui/format';

/** The keys sort in the order in which the groups are listed. A volume's key ends in its number or its place. */
const [FORMER, PRESENT, CARVED, STRUCTURES, OLDER, SCRAPS] = ['1', '2', '3', '4', '5', '6'];

const TITLES: Record<string, string> = {
  [CARVED]: 'Found by their content',
  [STRUCTURES]: 'Disk structures',
  [OLDER]: 'Older versions of live files',
  [SCRAPS]: 'Guessed text',
};

export function groupOf(result: FoundResult): string {
  const { kind, type, state, path, former, olderVersion, device, volume, volumeOffset } = result;
  if (kind === 'structure') return STRUCTURES;
  if (olderVersion) return OLDER;
  if (path === undefined) return type === 'txt' && state === 'guess' ? SCRAPS : CARVED;
  return former ? `${FORMER}${volume}` : `${PRESENT}${device ?? ''} ${volumeOffset}`;
}

/** Whether a group's results are listed only on request, because they would bury the files that were lost. */
export function isCollapsed(group: string): boolean {
  return group === OLDER || group === SCRAPS;
}

/** The volume whose records a group's results come from. */
export function volumeOfGroup(group: string, volumes: readonly ImageVolume[]): ImageVolume | undefined {
  return volumes.find(({ formerFrom, index, device, offset }) =>
    formerFrom ? group === `${FORMER}${index}` : group === `${PRESENT}${device ?? ''} ${offset}`,
  );
}

export function groupTitle(group: string, volumeInfo: ImageVolume | undefined): string {
  if (!volumeInfo) return TITLES[group] ?? 'A volume that is no longer listed';
  if (!volumeInfo.formerFrom) return `${volumeInfo.lost ? 'Lost volume' : 'Recorded in'} ${volumeTitle(volumeInfo)}`;
  return `Former ${volumeFormat(volumeInfo)} volume ${volumeInfo.label ? volumeTitle(volumeInfo) : volumeInfo.index}`;
}
