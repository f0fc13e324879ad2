import { joinPath } from '../../../../shared/paths';

const MAX_LABEL = 4096;

/**
 * The label of an entry in a problem report. It is the entry's path, or, if that is very long, a path that starts at
 * the folder's inode. A check enters folders of any depth, and full paths would take memory quadratic in the depth.
 */
export function labelIn(folderLabel: string, folderInode: number, name: string): string {
  return joinPath(folderLabel.length > MAX_LABEL ? `inode ${folderInode}` : folderLabel, name);
}
