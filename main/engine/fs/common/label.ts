import { joinPath } from '../../../../shared/paths';

const MAX_LABEL = 4096;

/**
 * What a finding calls an entry. It is the path, unless that is very long: then it starts at the folder's inode, since
 * a check enters folders of any depth, and their paths would take memory in the square of it.
 */
export function labelIn(folderLabel: string, folderInode: number, name: string): string {
  return joinPath(folderLabel.length > MAX_LABEL ? `inode ${folderInode}` : folderLabel, name);
}
